"""Reads uploaded tables a few at a time, and all but the smallest in a process of their own.

In a thread, reading would hold the interpreter's lock and stall every other request. A process also gives its memory
back when it ends, and cannot take the API with it if it runs out.
"""

import io
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import IO, TypeVar

import anyio

from perenne.errors import InvalidRequest
from perenne.files.json_text import write_json
from perenne.files.tables.options import ReadOptions
from perenne.files.tables.pieces import Piece, pieces_of
from perenne.files.tables.table import read_table
from perenne.files.tables.unpacking import is_packed

Answer = TypeVar("Answer")

# Starting a process takes longer than reading this much text.
_SMALL_BYTES = 2**18


def _is_small(file: IO[bytes]) -> bool:
    return file.seek(0, io.SEEK_END) <= _SMALL_BYTES


@cache
def _queue(small: bool) -> anyio.CapacityLimiter:
    return anyio.CapacityLimiter(1)


async def in_turn(file: IO[bytes], work: Callable[[], Answer]) -> Answer:
    """Does the work on an upload in a thread. Small files have a queue of their own, and wait for no large one."""
    return await anyio.to_thread.run_sync(work, limiter=_queue(_is_small(file)))


@contextmanager
def read_pieces(file: IO[bytes], options: ReadOptions) -> Iterator[tuple[str, Iterator[Piece]]]:
    """The table's description as JSON, and its pieces."""
    if _is_small(file) and not is_packed(file):
        table = read_table(file, options)
        yield write_json(table.describe()), pieces_of(table)
        return
    asked = write_json(options.model_dump(include=set(ReadOptions.model_fields)))
    # With -P and our own path, it imports what we did, and nothing from the folder that it starts in.
    command = [sys.executable, "-P", "-m", "perenne.files.tables.reader_process", asked]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryFile() as upload, tempfile.TemporaryFile() as answer:
        file.seek(0)
        shutil.copyfileobj(file, upload)
        upload.seek(0)
        ended = subprocess.run(command, stdin=upload, stdout=answer, stderr=subprocess.PIPE, env=environment)
        if ended.returncode:
            said = ended.stderr[-2000:].decode(errors="replace") or "It may have run out of memory."
            raise RuntimeError(f"The table reader ended with status {ended.returncode}. {said}")
        answer.seek(0)
        if isinstance(description := pickle.load(answer), InvalidRequest):
            raise description
        yield description, iter(lambda: pickle.load(answer), None)
