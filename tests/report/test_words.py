import pytest

from lfm_neo4j.report.words import common_noun, noun


@pytest.mark.parametrize(
    ("label", "one", "many"),
    [
        ("Airport", "airport", "airports"),
        ("Person", "person", "people"),
        ("Category", "category", "categories"),
        ("Key", "key", "keys"),
        ("IpAddress", "ip address", "ip addresses"),
        ("__Entity__", "entity", "entities"),
        ("BANK_ACCOUNT", "bank account", "bank accounts"),
        ("URL", "URL", "URLs"),
        ("Users", "users", "users"),
        ("Analysis", "analysis", "analyses"),
        ("Straße", "Straße node", "Straße nodes"),
        ("N", "N node", "N nodes"),
        ("", "node", "nodes"),
    ],
)
def test_a_label_becomes_a_noun(label, one, many):
    assert noun(label) == (one, many)


def test_a_few_labels_are_named_together():
    assert common_noun(["Phone", "Email", "Card"], most=3) == (
        "card, email or phone",
        "cards, emails or phones",
    )
    assert common_noun(["Phone", "Email"]) == ("node", "nodes")
