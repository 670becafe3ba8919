"""The verdicts on the two papers about multi-state systems and evidential networks."""

import pytest

from derivations import rederived

RULES = ("dempster", "disjunctive", "cautious")
ERRATA = {
    "weber2008": {"Eq. 1", "Eqs. 4 and 5, under the paragraphs on Bel and Pl"},
    "sallak2013": {
        "Table V, disjunctive",
        "Table IX",
        "Table XI, the cautious rule applies to component 2",
        "Table XII, cautious, components 1 and 3",
        "Table XII, cautious, component 2",
        *(f"Table XIII, {rule}" for rule in RULES),
        *(f"Table XIV, {rule}, {index}" for rule in RULES[1:] for index in ("A", "E_d", "E_u")),
        *(f"Eq. {number} as the ends of an expectation, {rule}" for number in (8, 9) for rule in RULES),
    },
}


@pytest.mark.parametrize(("name", "holding"), [("weber2008", 12), ("sallak2013", 24)])
def test_verdicts(name, holding):
    outcomes = {finding.place: finding.outcome for finding in rederived(name).findings}
    assert {place for place, outcome in outcomes.items() if outcome == "erratum"} == ERRATA[name]
    assert list(outcomes.values()).count("holds") == holding == len(outcomes) - len(ERRATA[name])
