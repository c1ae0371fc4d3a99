"""Reads JSON as editors and shells really save it, and writes NumPy values as JSON."""

import json
import re
from collections import Counter
from typing import Any

from perenne.errors import InvalidRequest
from perenne.runtime.limits import limits

# By the text at which the parser stops, with the mark before it.
_SLIPS = {
    r",\s*[]}]": "remove the comma after the last item",
    r".?\s*(//|/\*|#)": "JSON has no comments",
    r".?\s*```": "remove the code fence",
    r".?\s*['“”„‘’]": 'write text in straight double quotes, as in "mean"',
    r".?\s*(True|False|None)": "write true, false and null in lower case",
    r",\d|.?\s*(\.\d|\+)": "write numbers as 0.5 or 1200, with a decimal point and no other mark",
    r".?\s*[\xa0\u2000-\u200b\u202f\u3000−–]": "retype the space or the minus sign, which is not a plain one",
}


def _not_json(error: json.JSONDecodeError) -> InvalidRequest:
    if not error.doc.strip():
        return InvalidRequest.at("body", "not JSON: it is empty")
    # Some versions of Python stop on a stray comma, and others after it.
    start = error.pos if "trailing comma" in error.msg else len(error.doc[: error.pos].rstrip(" \t\r\n")) - 1
    near = error.doc[max(start, 0) : error.pos + 200]
    hint = next((f"; {words}" for slip, words in _SLIPS.items() if re.match(slip, near)), "")
    place = f"line {error.lineno}, column {error.colno}"
    return InvalidRequest.at("body", f"not JSON: {error.msg.removesuffix(' at')} at {place}{hint}")


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        name = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InvalidRequest.at("body", f"{name[:100]!a} is given twice in one object; keep one")
    return members


def _decode(raw: bytes) -> str:
    encoding = json.detect_encoding(raw)
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InvalidRequest.at("body", f"line {line} is not valid {encoding}; save the file as UTF-8") from None


def _too_deep(value: Any) -> bool:
    level = [value]
    for _ in range(limits().max_json_depth + 1):
        containers = [item for item in level if isinstance(item, dict | list)]
        if not containers:
            return False
        level = [child for item in containers for child in (item.values() if isinstance(item, dict) else item)]
    return True


def read_json(raw: bytes) -> Any:
    """UTF-8, -16 or -32, with or without a byte-order mark. NaN passes, so that validation can name its field."""
    try:
        value = json.loads(_decode(raw), object_pairs_hook=_unique_keys)
        deep = _too_deep(value)
    except json.JSONDecodeError as error:
        raise _not_json(error) from None
    except RecursionError:
        deep = True
    except InvalidRequest:
        raise
    except ValueError:
        raise InvalidRequest.at("body", "holds a number with too many digits") from None
    if deep:
        raise InvalidRequest.at("body", f"is nested too deeply; {limits().exceeded('max_json_depth')}")
    return value


def _listed(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "isoformat"):
        return value.isoformat()
    raise InvalidRequest.at("body", f"a {type(value).__name__} cannot be written as JSON")


_COMPACT = json.JSONEncoder(default=_listed, separators=(",", ":"))


def write_json(value: Any) -> str:
    """Compact JSON, with NumPy arrays, NumPy scalars and dates as the plain values that they stand for."""
    return _COMPACT.encode(value)


def readable_json(value: Any, indent: str = "") -> str:
    """JSON for people to edit: an object that fits on a line stays on one."""
    line = json.dumps(value, ensure_ascii=False)
    nested = isinstance(value, dict) or (isinstance(value, list) and any(isinstance(item, dict) for item in value))
    if not nested or (indent and len(line) <= 80):
        return line
    inner = indent + "  "
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + readable_json(item, inner) for item in value) + f"\n{indent}]"
    members = (f"{inner}{json.dumps(name)}: {readable_json(member, inner)}" for name, member in value.items())
    return "{\n" + ",\n".join(members) + f"\n{indent}}}"
