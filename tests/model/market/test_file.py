import json

import pytest

import ppalib
from ppalib.formats.model import to_json


def test_a_model_keeps_its_views_in_a_file(market, tmp_path):
    viewed = market.with_views(volatility=0.3, build_out={2030: {"solar_mw": 2e5}}, capture_rates={"wind": {2030: 0.8}})
    viewed.save(tmp_path / "model.json")
    assert to_json(ppalib.load_model(tmp_path / "model.json")) == to_json(viewed) != to_json(market)


@pytest.mark.parametrize(
    ("name", "part", "key", "value", "cause"),
    [
        ("market", "load", "mean", 1e308, r"model\.load\.mean"),
        ("wind", "price_level", "mean", 1e308, r"model\.price_level\.mean"),
        ("wind", "price_level", "mean", 1e11, "impossible price"),
        ("market", "load", "mean", 0, r"load\.mean must be positive"),
        ("market", "curve", "weights", [1e308, 1], r"model\.curve\.weights"),
        ("market", "level", "history", [-1] * 24, r"level\.history"),
        ("market", "outlook", "build_outs", [], "one or three build_outs"),
    ],
)
def test_a_file_that_would_give_nonsense_is_refused_by_name(tmp_path, name, part, key, value, cause):
    document = json.loads(to_json(ppalib.load_model(name)))
    document[part][key] = value
    (tmp_path / "edited.json").write_text(json.dumps(document))
    with pytest.raises(ppalib.InputError, match=rf"edited\.json.*{cause}"):
        ppalib.load_model(tmp_path / "edited.json")
