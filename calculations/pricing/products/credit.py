"""Credit default swaps."""

from calculations.book import frequencies
from calculations.conventions.names import Unpriceable, name_key
from calculations.language import say
from calculations.pricing.components import Components, Role
from calculations.pricing.deals import Deal
from calculations.pricing.legs import periods
from calculations.pricing.products.stated import first_leg


def cds(deal: Deal) -> Components:
    row, curves = deal.row, deal.credit_curves()
    if row.is_option:
        raise Unpriceable(say("there is no pricer for an option on a CDS"))
    if row.underlying not in curves.index:
        raise Unpriceable(
            say("there is no spread curve for '{underlying}'. Add it to credit_spreads", underlying=row.underlying)
        )
    rate, frequency = deal.number_in("rate", "strike"), frequencies.frequency(deal.term("frequency", "3M"))
    day_count = deal.term("day_count", "ACT/360")
    premium = first_leg(deal, sign=-row.sign, rate=rate, frequency=frequency, day_count=day_count, role=Role.CDS)
    asset = deal.model.assets.get(name_key(row.underlying), -1)
    return Components(periods=[periods(deal, premium)], reference=(curves[row.underlying], asset))
