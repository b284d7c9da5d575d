"""What the display serves, read without a browser."""

import json
import re

from tests.line import wait_for


def card(web):
    with web.stream("GET", "/live/wall") as events:
        regions = json.loads(next(events.iter_lines()).removeprefix("data: "))
    return regions.get("instrument roundness", "")


def headline(web):
    found = re.search(r'class="word">(.*?<p class="subject.*?)</p>', card(web), re.DOTALL)
    return " ".join(re.sub("<.*?>", " ", found[1]).split()) if found else None


def settled(stage, web):
    """The headline, once the display has heard all that the stage has done."""
    marker = stage.fields["backlog"] = stage.fields.get("backlog", 0) + 1
    wanted = {"backlog": marker, "last_number": stage.store.last_number()}.items()
    wait_for(lambda: wanted <= web.get("/api/status").json().items())
    return headline(web)


def walk(web, path):
    numbers = []
    while path:
        page = web.get(path).json()
        numbers += [result["number"] for result in page["results"]]
        path = page["next"]
    return numbers
