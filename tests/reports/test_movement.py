import pandas as pd

from calculations.language import localised, speaking
from reports.sections.movement import cause_table, in_words, waterfalls


def line(cause, ead, **parties):
    movers = [{"counterparty": key, "name": key.replace("A", "Acme"), "ead": each} for key, each in parties.items()]
    return {"cause": cause, "ead": ead, "counterparties": movers}


CAUSES = pd.DataFrame(
    [
        line("Opening", 50e6),
        line("Early unwinds", -3e6, B=-3e6),
        line("Time", -2e6, C=-1e5),
        line("Market values", 1e5, A=1e5),
        line("New trades", 8e6, B=3e6, A=6e6, C=-1.2e6, D=2e5),
        line("FX", 1e-7),
        line("Closing", 53.1e6),
    ]
)


def test_each_large_cause_names_its_counterparties():
    (paragraph,) = in_words(CAUSES, most=4)
    assert paragraph.text == (
        "A rise of 3.1m in EAD, to 53.1m. New trades: +8m, led by Acme (+6m) and B (+3m), while C (−1.2m) went the "
        "other way. Early unwinds: −3m, all with B. Time: −2m, spread over many counterparties, the largest being "
        "C (−100k)."
    )
    with speaking("es_ES"):
        spanish = " ".join(localised(paragraph.text).split())
    assert "Cancelaciones anticipadas: −3 M, todo con B." in spanish


def test_a_sixth_of_a_cause_does_not_lead_it():
    causes = pd.DataFrame([line("Opening", 50e6), line("Time", -6e6, A=-1e6, B=-9e5), line("Closing", 44e6)])
    assert in_words(causes, most=4)[0].text.endswith("spread over many counterparties, the largest being Acme (−1m).")


def test_a_cause_that_moved_nothing_has_no_row():
    assert list(cause_table(CAUSES).rows["cause"]) == [each for each in CAUSES["cause"] if each != "FX"]


def test_no_driver_is_named_on_the_strength_of_a_poor_estimate():
    def with_residual(amount):
        lines = {
            "Opening": 1e6,
            "New trades": 5e5,
            "SA-CVA residual": amount,
            "Overrides": 2e5,
            "Closing": 1.7e6 + amount,
        }
        return pd.DataFrame([{"cause": cause, "k_cva": each, "counterparties": []} for cause, each in lines.items()])

    poor, good = with_residual(-1e5), with_residual(-4e4)
    warning = "The split of CVA capital by cause is unreliable: the estimate for SA-CVA leaves −100k unexplained."
    assert in_words(poor, most=2)[0].text == f"A rise of 600k in CVA capital, to 1.6m. Overrides: +200k. {warning}"
    assert (cause_table(poor).note, waterfalls(poor)) == (warning, [])
    assert in_words(good, most=1)[0].text == "A rise of 660k in CVA capital, to 1.66m. New trades: +500k."
    assert (cause_table(good).note, len(waterfalls(good))) == ("", 1)
