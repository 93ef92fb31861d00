"""A seed gives a class its own offer, in files that the library reads."""

import warnings

import pytest

from ppalib.book.capstone import draw_offer
from ppalib.errors import InputError
from ppalib.workflow import prepare


def test_a_seed_means_one_offer_and_other_seeds_others():
    offers = [draw_offer(seed) for seed in range(12)]
    assert draw_offer(3) == offers[3]
    assert len({(offer.capacity_mw, offer.strike, offer.limit) for offer in offers}) == 12
    assert {(offer.technology, offer.years) for offer in offers} == {(t, n) for t in ("wind", "solar") for n in (2, 3)}


@pytest.mark.parametrize("seed", [0, 1])
def test_the_files_state_the_offer_and_quote_its_whole_term(seed, tmp_path):
    offer = draw_offer(seed)
    with warnings.catch_warnings(action="error"):
        setup = prepare(offer.write(tmp_path / "class"), data="")
    (contract,) = setup.contracts
    assert (contract.technology, contract.capacity_mw, contract.strike) == (
        offer.technology, offer.capacity_mw, offer.strike,
    )  # fmt: skip
    assert (contract.start, len(contract.months)) == ("2027-01", 12 * offer.years)
    assert (setup.model.kind, f"{setup.as_of:%Y-%m-%d}", setup.warnings) == ("market", "2026-12-18", ())
    assert setup.forward["2028-01-01":"2028-12-31"].mean() == pytest.approx(80 * offer.level, abs=0.05)


def test_another_offer_or_an_edited_file_is_not_overwritten(tmp_path):
    path = draw_offer(1).write(tmp_path)
    assert draw_offer(1).write(tmp_path) == path
    before = path.read_text()
    with pytest.raises(InputError, match="choose another folder"):
        draw_offer(2).write(tmp_path)
    assert path.read_text() == before
    with pytest.raises(InputError, match="cannot write"):
        draw_offer(2).write(path)


@pytest.mark.parametrize("seed", [-1, 1.5, "1", None, True])
def test_a_seed_must_be_a_whole_number(seed):
    with pytest.raises(InputError, match="whole number"):
        draw_offer(seed)
