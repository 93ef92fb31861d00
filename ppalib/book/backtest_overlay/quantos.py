"""Whether the orthant quantos of a hedge are held as the theory expects (prp-orthant-signs)."""

import numpy as np
import pandas as pd

from ppalib.errors import InputError
from ppalib.hedging.claims import claim_payoffs, underlyings
from ppalib.hedging.strategies import Hedge
from ppalib.support.arrays import Array

SIGNS = {"CC": -1, "PP": -1, "CP": 1, "PC": 1}  # of the holder's position


def _quantos(hedge: Hedge) -> pd.DataFrame:
    quantos = hedge.claims[hedge.claims["shape"].isin(SIGNS)]
    if quantos.empty:
        raise InputError("the hedge's catalogue has no orthant quantos")
    return quantos


def _by_month(hedge: Hedge, rows: dict[int, dict[str, object]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), hedge.scenarios.schedule.months[list(rows)].rename("month"))


def quanto_weights(hedge: Hedge, position: Array | None = None) -> pd.DataFrame:
    """Each month's quantos in `position`, by default the hedge with the whole catalogue.

    Returns
    -------
    The position in each orthant, summed over the thresholds; ``sign_match_pct``, the share of the gross
    position that has the expected sign; and the ``loading`` of the quantos' payoff on the product of the
    price and volume surprises, in a test-path regression that also has the two surprises. The contract's own
    loading is about 1.
    """
    whole, rows = pd.Series(hedge.claims["position"] if position is None else position), {}
    values = {name: part[hedge.split.test] for name, part in underlyings(hedge.scenarios).items()}
    for month, claims in _quantos(hedge).groupby("month"):
        held = whole[claims.index]
        x, y = (part[:, month] - part[:, month].mean() for part in (values["price"], values["factor"]))
        terms = np.column_stack([claims["notional"].iloc[0] * x * y, x, y, np.ones(len(x))])
        right = held * claims["shape"].map(SIGNS) > 0
        rows[month] = {shape: held[claims["shape"] == shape].sum() for shape in SIGNS} | {
            "sign_match_pct": 100 * held[right].abs().sum() / held.abs().sum() if held.any() else 0.0,
            "loading": np.linalg.lstsq(terms, claim_payoffs(claims, values) @ held.to_numpy())[0][0],
        }
    return _by_month(hedge, rows)


def ridge_effects(hedge: Hedge, ridges: tuple[float, ...]) -> pd.DataFrame:
    """The whole catalogue with its ``chosen`` ridge and with each of `ridges`.

    Returns
    -------
    The test-set risk, the ``gross`` position, and from `quanto_weights` the mean sign match and the range of the
    loading over the months.
    """
    left, split, rows = hedge.claim_residuals, hedge.split, {}
    gram, moments = (left[split.train].T @ part[split.train] for part in (left, hedge.residual))
    positions = {"chosen": hedge.claims["position"].to_numpy()}
    positions |= {str(ridge): -np.linalg.solve(gram + ridge * np.diag(gram.diagonal()), moments) for ridge in ridges}
    for ridge, position in positions.items():
        held = quanto_weights(hedge, position)
        rows[ridge] = {
            "std_keur": (hedge.residual + left @ position)[split.test].std(ddof=1) / 1e3,
            "gross": np.abs(position).sum(),
            "sign_match_pct": held["sign_match_pct"].mean(),
            "least_loading": held["loading"].min(),
            "greatest_loading": held["loading"].max(),
        }
    return pd.DataFrame(rows).T.rename_axis("ridge")


def sign_conditions(gram: Array, moments: Array) -> dict[str, object]:
    """The conditions of prp-orthant-signs for the residual moments Γ and b of CC, PP, CP and PC.

    ``alone`` counts the claims that would have the expected sign if held alone, and ``together`` those that
    have it in the joint position. The proposition needs ``alone`` = 4 and ``overlap`` < ``bound``.
    """
    signs, alone = np.array(list(SIGNS.values())), -moments / gram.diagonal()
    return {
        "alone": int((signs * alone > 0).sum()),
        "overlap": (np.abs(gram).sum(axis=1) / gram.diagonal() - 1).max(),
        "bound": np.abs(alone).min() / (np.abs(alone).min() + np.abs(alone).max()),
        "together": int((signs * np.linalg.lstsq(gram, -moments)[0] > 0).sum()),
    }


def quanto_conditions(hedge: Hedge) -> pd.DataFrame:
    """`sign_conditions` on the training paths, if a month's four central quantos were the only claims.

    A month in which one of the four was screened out has no row.
    """
    rows, train = {}, hedge.split.train
    for month, claims in _quantos(hedge).groupby("month"):
        central = claims.iloc[:4]
        if list(central["shape"]) == list(SIGNS) and len(central.groupby(["strike", "level"])) == 1:
            left = hedge.claim_residuals[np.ix_(train, central.index)]
            rows[month] = sign_conditions(left.T @ left, left.T @ hedge.residual[train])
    return _by_month(hedge, rows)
