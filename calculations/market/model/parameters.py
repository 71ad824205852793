"""The current and the stressed model: what the book gives, completed by calibration."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calculations.book.bounds import currency_factors, price_indices
from calculations.conventions.names import name_key
from calculations.core.arrays import Floats, fill, listed, one_of
from calculations.core.findings import Severity
from calculations.language import say
from calculations.market.market_data import Market
from calculations.market.model import history
from calculations.market.model.calibration import fit_short_rates, record_fit, swaption_quotes
from calculations.market.model.factors import Model, Parameter, Parameters, factor_named, fx_factor
from calculations.market.model.fx_calibration import first_guesses, fit_exchange_rates, fx_quotes
from calculations.market.model.steps import Shape
from calculations.stages.calculation import Calculation

Pairs = dict[tuple[str, str], tuple[float, float]]

_LEAST_EIGENVALUE = -1e-10
_MATRICES = say("the current correlation matrix"), say("the stressed correlation matrix")
_MOST_NAMED = 6


@dataclass(frozen=True)
class Calibration:
    current: Model
    stressed: Model | None
    parameters: Parameters
    estimated: Pairs  # correlations from the history
    given: Pairs
    faults: tuple[str, ...]  # why a correlation matrix is not valid
    spellings: dict[str, str]  # the book's own, by `name_key`

    def spelled(self, factor: str) -> str:
        return self.spellings.get(factor, factor)


def calibration(calc: Calculation, market: Market, base: Calibration | None = None) -> Calibration:
    """With `base`, the parameters that it calibrated stand, and nothing is calibrated again.

    A volatility in `models` is then the level of the term structure that `base` fitted.
    """
    given = _given(calc)
    if base:
        shapes = base.current.shapes, (base.stressed or base.current).shapes
        return _assembled(calc, market, base.parameters | given, base.estimated, shapes)
    changes = history.changes(calc)
    realised = history.volatilities(calc, changes)
    # The moves of a price index's level say little of how its forward rates move.
    indices = price_indices(calc.book, (name for name, _ in realised))
    realised = {key: each for key, each in realised.items() if key[0] not in indices}
    on_rates, on_fx = (quotes(calc, market, given, realised) for quotes in (swaption_quotes, fx_quotes))
    fitted, rate_shapes = fit_short_rates(calc, market, on_rates, given)
    parameters = realised | given | fitted | first_guesses(on_fx)
    found = _assembled(calc, market, parameters, history.correlations(calc, changes), rate_shapes)
    models, fitted = fit_exchange_rates(calc, on_fx, [model for model in (found.current, found.stressed) if model])
    record_fit(calc, market, on_rates, models)
    under_stress = models[1] if found.stressed else None
    return replace(found, current=models[0], stressed=under_stress, parameters=found.parameters | fitted)


def _assembled(
    calc: Calculation, market: Market, parameters: Parameters, estimated: Pairs, shapes: tuple[dict[str, Shape], ...]
) -> Calibration:
    """`shapes` are the current ones and the stressed."""
    currencies = currency_factors(calc.book)
    usual = Parameter(calc.rules["valuation.mean_reversion"], np.nan, "default")
    for code in (*currencies, *sorted(price_indices(calc.book, (name for name, _ in parameters)))):
        if (code, "volatility") in parameters:
            parameters.setdefault((code, "mean_reversion"), usual)

    home = calc.book.reporting_currency
    names = sorted({name for name, parameter in parameters if parameter == "volatility"})
    rates = sorted((name for name in names if name in currencies), key=lambda code: code != home)
    foreign = sorted(name for name, parameter in parameters if parameter == "fx_volatility" and name != home)
    factors = (*rates, *map(fx_factor, foreign), *(name for name in names if name not in currencies))
    assets = {name: number for number, name in enumerate(factors) if number >= len(rates) + len(foreign)}
    given = _correlations(calc, factors, currencies)
    pairs = {pair: values for pair, values in (estimated | given).items() if set(pair) <= set(factors)}

    texts = [*calc.book["price_history"]["factor"].unique(), *calc.book["models"]["factor"].unique()]
    spellings = {name_key(text): text for text in texts if name_key(text) not in currencies}
    models, faults = [], []
    stressed = any(not np.isnan(values[1]) for values in [*parameters.values(), *pairs.values()])
    for which in range(1 + stressed):
        values = {key: float(fill(each[which], each[0])) for key, each in parameters.items()}
        matrix = _matrix(factors, pairs, which)
        if not given:
            matrix = history.made_valid(matrix)
        faults += _faults(matrix, tuple(spellings.get(name, name) for name in factors), _MATRICES[which])
        models.append(Model(home, market.currencies, values, factors, matrix, assets, shapes[which]))
    under_stress = models[1] if stressed else None
    return Calibration(models[0], under_stress, parameters, estimated, given, tuple(faults), spellings)


def _given(calc: Calculation) -> Parameters:
    table = calc.book["models"]
    level, value = one_of(table["parameter"], "spot", "yield"), table["value"].to_numpy()
    stressed = table["stressed_value"].to_numpy()
    message = say("the stressed {parameter} of {factor} is not used: a stressed calibration keeps today's prices.")
    place = {"column": "stressed_value", "where": level & ~np.isnan(stressed) & (stressed != value)}
    calc.report_rows(Severity.NOTE, "model.stressed_price", "models", table, message, **place)
    keys = zip(map(name_key, listed(table["factor"])), listed(table["parameter"]), strict=True)
    values = zip(value.tolist(), np.where(level, np.nan, stressed).tolist(), strict=True)
    return {key: Parameter(*each, "given") for key, each in zip(keys, values, strict=True)}


def _correlations(calc: Calculation, factors: tuple[str, ...], currencies: set[str]) -> Pairs:
    def factor(text: str) -> tuple[str, int]:
        name, _, sign = factor_named(text, calc.book.reporting_currency, currencies)
        return (name if name in factors else fx_factor(name)), sign  # a currency with no rate model means its FX

    pairs: Pairs = {}
    table = calc.book["correlations"]
    for row in table.itertuples() if len(table) else ():
        (one, sign), (other, other_sign) = factor(row.factor), factor(row.factor_2)
        place = {"table": "correlations", "row": row.row or None}
        pair, sign = (min(one, other), max(one, other)), sign * other_sign
        values = sign * row.value, sign * row.stressed_value
        if one not in factors or other not in factors:
            unknown = row.factor_2 if one in factors else row.factor
            message = say("{unknown} has no volatility in models, so this correlation is not used.", unknown=unknown)
            calc.report(Severity.WARNING, "correlation.unknown", message, subject=unknown, **place)
        elif values[0] != (1.0 if one == other else pairs.setdefault(pair, values)[0]):
            message = say(
                "the correlation of {factor} and {factor_2} contradicts another row, or is not 1. Correct it.",
                factor=row.factor,
                factor_2=row.factor_2,
            )
            calc.report(Severity.ERROR, "correlation.contradicted", message, column="value", **place)
    return pairs


def _matrix(factors: tuple[str, ...], pairs: Pairs, which: int) -> Floats:
    matrix, number = np.eye(len(factors)), {name: place for place, name in enumerate(factors)}
    for (one, other), values in pairs.items():
        value = values[0] if np.isnan(values[which]) else values[which]
        matrix[number[one], number[other]] = matrix[number[other], number[one]] = value
    return matrix


def _faults(matrix: Floats, factors: tuple[str, ...], which: str) -> list[str]:
    values, vectors = np.linalg.eigh(matrix)
    if (values >= _LEAST_EIGENVALUE).all():
        return []
    weights = np.abs(vectors[:, 0])
    heaviest = np.argsort(-weights)[:_MOST_NAMED]
    named = sorted(factors[place] for place in heaviest if weights[place] > 0.1 * weights.max())
    message = say(
        "{matrix} is not valid: it is not positive semi-definite (eigenvalue {eigenvalue:.4f}). Review the "
        "correlations among {factors}; a pair that is not listed counts as zero."
    )
    return [message.format(matrix=which, eigenvalue=values[0], factors=", ".join(named))]


def parameter_table(found: Calibration) -> pd.DataFrame:
    """Every parameter in force, and each correlation that is not zero."""
    rows = [(found.spelled(name), parameter, *values) for (name, parameter), values in found.parameters.items()]
    factors, current = found.current.factors, found.current.correlation
    stressed = found.stressed.correlation if found.stressed else np.full(current.shape, np.nan)
    for one, other in zip(*np.nonzero(np.triu(np.abs(current) + np.abs(fill(stressed, 0)), 1)), strict=True):
        source = "given" if tuple(sorted((factors[one], factors[other]))) in found.given else "history"
        values = (current[one, other], stressed[one, other])
        rows.append((found.spelled(factors[one]), f"correlation with {found.spelled(factors[other])}", *values, source))
    return pd.DataFrame(rows, columns=["factor", "parameter", "value", "stressed_value", "source"])


def step_table(found: Calibration) -> pd.DataFrame:
    """The steps of each volatility that is fitted to options."""
    rows = []
    for factor, shape in found.current.shapes.items():
        starts, number = np.array(shape.starts), found.current.factors.index(factor)
        current, stressed = (
            model.volatility[number] * model.shapes[factor].at(starts) if model else np.full(len(starts), np.nan)
            for model in (found.current, found.stressed)
        )
        rows += [(factor, *step) for step in zip(starts, [*starts[1:], np.nan], current, stressed, strict=True)]
    return pd.DataFrame(rows, columns=["factor", "start", "end", "value", "stressed_value"])
