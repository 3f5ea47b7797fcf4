"""The saved file: an uncompressed ZIP of one JSON document, NumPy arrays, and their checksum."""

import hashlib
import io
import json
import math
import os
import zipfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.config import __version__
from .._input.parameters import warn
from .codec import Decoder, Encoder
from .files import replacing
from .layouts import FORMAT_VERSION

_DOCUMENT, _CHECKSUM = "spanwood.json", "sha256"


def _array_name(number: int) -> str:
    return f"arrays/{number}.npy"


def _array_bytes(array: NDArray[Any]) -> memoryview:
    buffer = io.BytesIO()
    portable = np.asarray(array, array.dtype.newbyteorder("<"), order="C")
    np.lib.format.write_array(buffer, portable, version=(1, 0), allow_pickle=False)
    return buffer.getbuffer()


def _array_from(content: bytes) -> NDArray[Any]:
    """Unlike numpy.load, this checks the header's size before it allocates anything."""
    stream = io.BytesIO(content)
    if np.lib.format.read_magic(stream) != (1, 0):
        raise ValueError("an array is not in NumPy's format 1.0")
    shape, by_column, dtype = np.lib.format.read_array_header_1_0(stream)
    size = math.prod(shape) * dtype.itemsize
    if by_column or dtype.kind not in "biufUSmM" or size != len(content) - stream.tell():
        raise ValueError("an array's header does not match its contents")
    values = np.frombuffer(content, dtype, offset=stream.tell()) if size else np.empty(0, dtype)
    return values.reshape(shape).astype(dtype.newbyteorder("="))


def _write(file: Any, document: str, arrays: list[NDArray[Any]]) -> None:
    digest = hashlib.sha256()
    with zipfile.ZipFile(file, "w") as archive:

        def add(name: str, content: Any) -> None:
            digest.update(content)
            archive.writestr(zipfile.ZipInfo(name), content)

        add(_DOCUMENT, document.encode())
        for number, array in enumerate(arrays):
            add(_array_name(number), _array_bytes(array))
        add(_CHECKSUM, digest.hexdigest().encode())


def _encode(model: Any) -> tuple[str, list[NDArray[Any]]]:
    """The document and arrays of a file that is known to load."""
    encoder = Encoder()
    document = json.dumps(
        {"format": FORMAT_VERSION, "spanwood": __version__, "model": encoder.encode(model)},
        allow_nan=False,
    )
    try:
        Decoder(encoder.arrays, FORMAT_VERSION, trial=True).decode(json.loads(document)["model"])
    except MemoryError:
        raise
    except Exception as error:  # whatever `load` would call damage
        raise ValueError(f"cannot save what would not load again: {error}") from error
    if encoder.left_out:
        names = ", ".join(sorted(encoder.left_out))
        warn(f"the file leaves out {names}; a pickle keeps attributes of your own")
    return document, encoder.arrays


def save(model: Any, path: str | os.PathLike[str]) -> None:
    """Write an estimator or a result to a file, for `load`.

    The file is complete or untouched, whatever goes wrong. Models that predict by the nearest
    training row, and kernel densities, hold their training rows.

    Parameters
    ----------
    model : estimator, result, or a list or dict of them
        What to save. An estimator need not be fitted.
    path : str or path
        The file to write or replace.

    Raises
    ------
    ValueError
        If `load` could not read the model back.
    OSError
        If `path` is read-only or is not a regular file.

    Examples
    --------
    >>> import spanwood as sw
    >>> sw.save(sw.KMeans(2).fit([[0], [2], [10], [12]]), "model.spanwood")
    >>> sw.load("model.spanwood").inertia_
    4.0
    """
    with replacing(path) as file:
        _write(file, *_encode(model))


class _NewerFormatError(ValueError):
    pass


def _read(file: Any) -> Any:
    file_size = file.seek(0, os.SEEK_END)
    with zipfile.ZipFile(file) as archive:
        members = archive.infolist()
        # So no file can unpack to more than its own size.
        stored = all(
            m.compress_type == zipfile.ZIP_STORED and m.compress_size == m.file_size
            for m in members
        )
        if not stored or sum(member.file_size for member in members) > file_size:
            raise ValueError("its members are compressed or overlap")
        text = archive.read(_DOCUMENT)
        document = json.loads(text)
        if type(document["format"]) is not int or document["format"] < 1:
            raise ValueError(f"its format version is {document['format']!r}")
        if document["format"] > FORMAT_VERSION:
            raise _NewerFormatError(
                f"has format version {document['format']}, from spanwood {document['spanwood']}, "
                f"but spanwood {__version__} reads up to {FORMAT_VERSION}; upgrade spanwood"
            )
        digest, contents = hashlib.sha256(text), []
        for number in range(len(members) - 2):
            contents.append(archive.read(_array_name(number)))
            digest.update(contents[-1])
        if archive.read(_CHECKSUM) != digest.hexdigest().encode():
            raise ValueError("its checksum does not match, so it was changed after saving")
    contents.reverse()
    arrays = [_array_from(contents.pop()) for _ in range(len(contents))]
    return Decoder(arrays, document["format"]).decode(document["model"])


def load(path: str | os.PathLike[str]) -> Any:
    """Read what `save` wrote, in this or any earlier release. No code in the file is run.

    Parameters
    ----------
    path : str or path
        The file to read.

    Returns
    -------
    model : object
        What was saved.

    Raises
    ------
    ValueError
        If the file is damaged, or is from a newer release.

    Examples
    --------
    >>> import spanwood as sw
    >>> sw.save(sw.KMeans(3), "model.spanwood")
    >>> sw.load("model.spanwood")
    KMeans(n_clusters=3)
    """
    with open(path, "rb") as file:
        try:
            return _read(file)
        except _NewerFormatError as error:
            raise ValueError(f"{os.fspath(path)} {error}") from None
        except MemoryError:
            raise
        except Exception as error:  # the parsers have a dozen ways to say that a file is malformed
            raise ValueError(
                f"{os.fspath(path)} is damaged, or is not a spanwood file: {error}"
            ) from error
