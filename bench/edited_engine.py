"""The engine with one edit to its headers, as a library for an ablation."""

import ctypes
import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import spanwood as sw

Edit = tuple[str, str]


def constant(name: str, value: object) -> Edit:
    return rf"(constexpr \S+ {name} = )[^;]+", rf"\g<1>{value}"


def edited_engine(
    source: Path, topic: str, edit: Edit | None, folder: Path, *options: str
) -> ctypes.CDLL:
    """The edit must fit one place in the topic's private headers."""
    shutil.copytree(sw.get_include(), folder)
    n_edits = 0
    for path in folder.glob(f"spanwood/{topic}/detail/*.hpp") if edit else ():
        text, count = re.subn(*edit, path.read_text())
        path.write_text(text)
        n_edits += count
    if edit and n_edits != 1:
        raise SystemExit(f"{edit[0]} stands {n_edits} times in the engine, not once")
    eigen = Path(sysconfig.get_path("platlib"), "cmeel.prefix/include/eigen3")
    flags = ["-std=c++20", "-w", "-shared", "-fPIC", *options]
    flags.append("-fvisibility=hidden")  # so that each variant calls its own functions
    library = folder / "engine.so"
    command = [os.environ.get("CXX", "c++"), *flags, f"-I{folder}", f"-I{eigen}", source]
    subprocess.run([*command, "-o", library], check=True)
    return ctypes.CDLL(str(library))
