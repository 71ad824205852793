import pytest

from calculations.overrides.labels import change_label, target_label
from calculations.overrides.targets import Kind, targets


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("input", "counterparties.rating", ["CP027"], "B"), "Rating of counterparty CP027 set to B"),
        (("input", "trades.mtm", list("ABCDE"), ""), "Market value of trades A, B, C and 2 more left blank"),
        (("exclusion", "trades.excluded", ["T1"], "yes"), "Exclusion of trade T1"),
        (("parameter", "saccr.alpha", [""], "1.5"), "Alpha (SA-CCR) set to 1.5"),
        (("parameter", "irb.pd_floor.bank", [""], "1%"), "PD floor, bank (IRB) set to 1%"),
        (("model", "models.value", ["EUR|mean_reversion"], "3%"), "Model parameter EUR mean reversion set to 3%"),
        (("model", "correlations.value", ["EUR|USD"], "0.4"), "Correlation of EUR with USD set to 0.4"),
        (("result", "k_cva", [""], "9"), "CVA capital stated as 9"),
    ],
)
def test_a_change_reads_as_words(change, words):
    assert change_label(*change) == words


def test_no_target_is_shown_by_its_name():
    labels = [target_label(kind, name) for kind in Kind for name in targets(kind)]
    assert [each for each in labels if "_" in each or "." in each] == []
