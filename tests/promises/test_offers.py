"""A program that was written against a release keeps working. Anything may be added."""

import pytest

from tests.promises import declared, observed
from tests.promises.releases import RELEASES


def broken_promises(released, today):
    """Compare two {thing: facts}. Each released fact must hold, and nothing new may be required.

    A fact that starts with "requires" is a demand on the user, so it may go but may not come.
    """
    broken = []
    for thing, facts in released.items():
        if thing not in today:
            broken.append(f"{thing}: is gone")
            continue
        for fact in sorted(set(facts) ^ set(today[thing])):
            if (fact in facts) != fact.startswith("requires "):
                broken.append(f"{thing}: {'lost' if fact in facts else 'new'}: {fact}")
    return broken


def test_a_release_is_recorded():
    assert RELEASES


@pytest.mark.parametrize(
    ("today", "broken"),
    [
        ({"f": {"takes a", "requires a", "takes b"}, "g": {"requires c"}}, []),
        ({"f": {"takes a"}}, []),
        ({"g": {"takes a", "requires a"}}, ["f: is gone"]),
        ({"f": {"requires a"}}, ["f: lost: takes a"]),
        ({"f": {"takes a", "requires a", "requires b"}}, ["f: new: requires b"]),
    ],
)
def test_only_a_loss_or_a_new_demand_breaks_a_promise(today, broken):
    assert broken_promises({"f": ["takes a", "requires a"]}, today) == broken


def test_commands_arguments_and_flags(release):
    assert broken_promises(release.offers("commands"), declared.commands()) == []


def test_settings_and_environment_variables(release):
    assert broken_promises(release.offers("settings"), declared.settings()) == []


def test_public_python_names_and_signatures(release):
    assert broken_promises(release.offers("python"), declared.python()) == []


@pytest.mark.slow
def test_json_keys_of_the_commands(release):
    released = release.offers("json_keys")
    assert broken_promises(released, observed.json_keys(released)) == []


def test_export_columns(release):
    released = release.offers("export_columns")
    assert broken_promises(released, observed.export_columns(released)) == []


@pytest.mark.slow
@pytest.mark.service
def test_routes_with_their_parameters_and_json_keys(release):
    released = release.offers("routes")
    assert broken_promises(released, observed.routes(released)) == []


@pytest.mark.slow
@pytest.mark.service
def test_mqtt_topics_and_influxdb_points(release):
    assert broken_promises(release.offers("messages"), observed.messages()) == []
