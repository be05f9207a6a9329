"""What stays marked for a review when groups meet, in files that editors have open."""

import time

from cable import lay_cable_fixture  # noqa: F401
from model_editor import connect_fixture  # noqa: F401
from people import level, until
from test_net_groups import another_pair, await_everybody, cable_to, first_pair


def test_a_groups_typing_is_marked_also_where_it_collides_with_none(team, connect, lay_cable):
    ada, ann = first_pair(team, {"theirs": "one\n", "later": "two\n"})
    cable, invite = cable_to(ada, lay_cable)
    bob, ben = another_pair(team, ("bob", "ben"), invite)
    people = [ada, ann, bob, ben]
    await_everybody(people)
    editors = {person: connect(person) for person in people}
    theirs, later = ({person: editors[person].open(name) for person in people}
                     for name in ("theirs", "later"))
    cable.cut()
    until(lambda: "ben" in str(ann.ask("status")["peers"]), False)
    theirs[ben].type_after("one", " more")
    theirs[bob].expect("one more\n")
    cable.mend()
    theirs[ann].expect("one more\n")
    level(*people)
    # For a second after a return, that person's typing still counts as what was missed.
    time.sleep(1.1)
    later[ben].type_after("two", " live")
    later[ann].expect("two live\n")
    assert [[item["path"] for item in person.ask("review")["files"]] for person in people] == [
        ["theirs"], ["theirs"], [], []]
