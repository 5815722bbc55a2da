"""Ids and names are text, whatever they look like."""

import json
import re
from xml.etree import ElementTree

import pytest

from app.web.gantt import render
from tests.app.web.gantt.shops import EXAMPLES, SMALL, planned

MARKUP = "\"'></title></text><script>alert(1)</script><a onload='x'>&amp;]]>"
TAGS = {"svg", "desc", "defs", "pattern", "g", "rect", "path", "line", "text", "title"}


def renamed(instance, suffix):
    """Every id and family gets the suffix, wherever it is used."""
    text = json.dumps(instance)
    names = set(re.findall(r'"(?:id|family|type|work_center|customer)": "([^"]+)"', text))
    text = re.sub(r'"([^"]*)"', lambda found: json.dumps(found[1] + suffix * (found[1] in names)), text)
    return json.loads(text) | {"name": suffix}


@pytest.mark.parametrize("name", [*SMALL, "plant"])
@pytest.mark.parametrize(
    ("suffix", "shown"), [(MARKUP, MARKUP), ("\x01\x1b\uffff", "\ufffd" * 3), ("żółć 鋼" * 25, "żółć 鋼" * 25)]
)
def test_ids_stay_text(name, suffix, shown):
    instance = renamed(EXAMPLES[name], suffix)
    root = ElementTree.fromstring(render(planned(instance), instance).encode())
    assert {each.tag.split("}")[1] for each in root.iter()} <= TAGS
    assert not [key for each in root.iter() for key in each.attrib if key.startswith("on") or "href" in key]
    titles = [title.text for title in root.findall(".//*[@class='bar']/{*}title")]
    assert titles and all(shown in title for title in titles)
