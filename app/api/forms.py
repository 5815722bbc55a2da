"""The files of a `multipart/form-data` body."""

from python_multipart import FormParser
from python_multipart.multipart import File, parse_options_header

from app.errors import bad_input
from schemas.base import InvalidInput

MEDIA_TYPE = "multipart/form-data"
FIELD = "files"

# Room for a set-up matrix for each machine.
_MOST_FILES = 1000
_POINTER = f"/{FIELD}"


def files_in(raw: bytes, content_type: str) -> list[tuple[str, bytes]]:
    """The name and content of each. Starlette's parser would do this in the API's own process."""
    media_type, options = parse_options_header(content_type)
    if media_type.lower() != MEDIA_TYPE.encode() or not options.get(b"boundary"):
        raise bad_input("invalid_form", f"Send the files as {MEDIA_TYPE}, in the field {FIELD!r}", _POINTER)
    parts: list[File] = []
    ended: list[bool] = []

    def keep(part: File) -> None:
        parts.append(part)
        if len(parts) > _MOST_FILES:
            raise bad_input("limit_exceeded", f"At most {_MOST_FILES:,} files may be sent at once", _POINTER)

    try:
        parser = FormParser(
            MEDIA_TYPE,
            on_field=None,
            on_file=keep,
            on_end=lambda: ended.append(True),
            boundary=options[b"boundary"],
            config={"MAX_MEMORY_FILE_SIZE": len(raw)},
        )
        parser.write(raw)
    except InvalidInput:
        raise
    except ValueError:
        ended.clear()
    if not ended:
        raise bad_input("invalid_form", f"The body is not valid {MEDIA_TYPE}, or is cut short", _POINTER)
    if not parts or any(part.field_name != FIELD.encode() for part in parts):
        raise bad_input("missing_field", f"Send each file, with its file name, in the field {FIELD!r}", _POINTER)
    return [_name_and_content(part) for part in parts]


def _name_and_content(part: File) -> tuple[str, bytes]:
    part.file_object.seek(0)
    return (part.file_name or b"").decode(errors="replace"), part.file_object.read()
