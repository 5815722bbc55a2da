"""What would break a caller that was written for an earlier release. Each function gives a line for each break."""

import math

_PROSE = {"description", "summary", "title", "example", "examples", "info"}
_NAMED_BY_US = {"properties", "mapping", "headers"}
_UPPER_LIMITS = {"maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties"}
_LOWER_LIMITS = {"minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties"}
_RESTRICTIONS = {"pattern", "enum", "const", "multipleOf", "uniqueItems"}


def of_openapi(old, new):
    return list(dict.fromkeys(_Documents(old, new).breaks()))


class _Documents:
    """A caller may send all that it could before (`sent`), and gets all that it was promised."""

    def __init__(self, old, new):
        self.old, self.new = old, new
        self.references = []

    def breaks(self):
        yield from self._compare(self.old["paths"], self.new["paths"], "paths", False)
        schemes = [each["components"].get("securitySchemes", {}) for each in (self.old, self.new)]
        yield from self._compare(*schemes, "securitySchemes", False)
        # The list grows while it is read.
        for name, sent in self.references:
            old, new = (each["components"]["schemas"].get(name) for each in (self.old, self.new))
            yield from self._compare(old, new, name, sent)

    def _compare(self, old, new, where, sent):
        if isinstance(old, dict) and isinstance(new, dict):
            yield from self._compare_objects(old, new, where, sent)
        elif isinstance(old, list) and isinstance(new, list):
            for member in old:
                if all(list(self._compare(member, other, where, sent)) for other in new):
                    yield f"{where}: nothing stands for {member}"
        elif old != new:
            yield f"{where}: {old!r} has become {new!r}"

    def _compare_objects(self, old, new, where, sent):
        if where.rpartition("/")[2] in _NAMED_BY_US:
            keys = old.keys()
        else:
            keys = [key for key in old if key not in {"required", *_PROSE, *_UPPER_LIMITS, *_LOWER_LIMITS}]
            yield from _demands(old, new, where) if sent else _promises(old, new, where)
            yield from _new_required_parameters(old, new, where)
            if "$ref" in old and (reference := (old["$ref"].rpartition("/")[2], sent)) not in self.references:
                self.references.append(reference)
        for key in keys:
            if key not in new:
                yield f"{where}/{key}: is gone"
            else:
                is_sent = sent or (where.startswith("paths") and key in ("requestBody", "parameters"))
                yield from self._compare(old[key], new[key], f"{where}/{key}", is_sent)


def _required(node):
    """A schema lists its required fields; a parameter or a body says whether it is required itself."""
    required = node.get("required") or []
    return {"it"} if required is True else set(required)


def _demands(old, new, where):
    yield from (f"{where}: {name} is now required" for name in sorted(_required(new) - _required(old)))
    tighter = [key for key in _UPPER_LIMITS if new.get(key, math.inf) < old.get(key, math.inf)]
    tighter += [key for key in _LOWER_LIMITS if new.get(key, -math.inf) > old.get(key, -math.inf)]
    tighter += [key for key in _RESTRICTIONS if key in new and key not in old]
    yield from (f"{where}: {key} allows less" for key in sorted(tighter))


def _promises(old, new, where):
    yield from (f"{where}: {name} may now be missing" for name in sorted(_required(old) - _required(new)))


def _new_required_parameters(old, new, where):
    known = {each["name"] for each in old.get("parameters", [])}
    for each in new.get("parameters", []):
        if each.get("required") and each["name"] not in known:
            yield f"{where}: {each['name']} is now required"


def of_commands(old, new):
    found = [f"{name}: is gone" for name in old["variables"] if name not in new["variables"]]
    for name, before in old["commands"].items():
        if (now := new["commands"].get(name)) is None:
            found.append(f"{name}: is gone")
            continue
        count = len(before["arguments"])
        if now["arguments"][:count] != before["arguments"] or any(e["required"] for e in now["arguments"][count:]):
            found.append(f"{name}: takes other arguments")
        for flag, usage in before["flags"].items():
            if now["flags"].get(flag) != usage:
                found.append(f"{name} {flag}: is gone or has changed")
        added = {flag: usage for flag, usage in now["flags"].items() if flag not in before["flags"]}
        found += [f"{name} {flag}: is now required" for flag, usage in added.items() if usage["required"]]
    return found


def of_python(old, new):
    found = []
    for name, before in old.items():
        if (now := new.get(name)) is None:
            found.append(f"{name}: is gone")
            continue
        found += [f"{name}: is no longer a {base}" for base in before.get("bases", []) if base not in now["bases"]]
        if "parameters" in before:
            found += [f"{name}: {what}" for what in _of_parameters(before["parameters"], now.get("parameters", []))]
    return found


def _of_parameters(old, new):
    by_name = {each["name"]: each for each in new}
    for place, before in enumerate(old):
        name = before["name"]
        if (now := by_name.pop(name, None)) is None:
            yield f"{name} is gone"
        elif before["kind"] != "KEYWORD_ONLY" and (now["kind"], new.index(now)) != (before["kind"], place):
            yield f"{name} has moved"
        elif before["default"] not in (None, now["default"]):
            yield f"{name} has another default"
    for name, added in by_name.items():
        if added["default"] is None and not added["kind"].startswith("VAR_"):
            yield f"{name} is now required"
