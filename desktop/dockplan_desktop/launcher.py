"""Puts Dockplan into the computer's own menu of programs, with its icon."""

import os
import plistlib
import re
import shlex
import subprocess
import sys
from pathlib import Path

import platformdirs
from PySide6.QtGui import QIcon

from dockplan.errors import InputError

# -P keeps the current folder, which may be anyone's, off the import path.
_ARGUMENTS = ("-P", "-m", "dockplan_desktop")
_SHORTCUT = (
    "$link = (New-Object -ComObject WScript.Shell).CreateShortcut($env:LINK); $link.TargetPath = $env:PROGRAM; "
    "$link.Arguments = $env:ARGUMENTS; $link.IconLocation = $env:ICON; $link.Save()"
)


def add_to_menu(icon: QIcon, system: str = sys.platform) -> Path:
    """For this user alone. Gives what it made, which the user can delete again."""
    try:
        return {"win32": _start_menu, "darwin": _applications}.get(system, _desktop_entry)(icon)
    except (OSError, subprocess.CalledProcessError) as error:
        raise InputError(f"Dockplan could not be added to the menu. {error}") from None


def _saved(icon: QIcon, file: Path) -> Path:
    file.parent.mkdir(parents=True, exist_ok=True)
    if not icon.pixmap(256, 256).save(str(file)):
        raise OSError(f"{file} could not be written.")
    return file


def _desktop_entry(icon: QIcon) -> Path:
    picture = _saved(icon, platformdirs.user_data_path("dockplan") / "icon.png")
    program = re.sub(r'(["`$\\])', r"\\\\\1", sys.executable).replace("%", "%%")
    lines = ["[Desktop Entry]", "Type=Application", "Name=Dockplan", "Comment=Plan docked bike share"]
    lines += [f'Exec="{program}" {" ".join(_ARGUMENTS)} %F', f"Icon={picture}", "Categories=Science;Geography;", ""]
    entry = platformdirs.user_data_path() / "applications" / "dockplan.desktop"
    entry.parent.mkdir(parents=True, exist_ok=True)
    entry.write_text("\n".join(lines), encoding="utf-8")
    return entry


def _start_menu(icon: QIcon) -> Path:
    link = Path(os.environ["APPDATA"], "Microsoft", "Windows", "Start Menu", "Programs", "Dockplan.lnk")
    picture = _saved(icon, platformdirs.user_data_path("dockplan") / "icon.ico")
    values = {"LINK": link, "PROGRAM": Path(sys.executable).with_name("pythonw.exe"), "ICON": picture}
    environment = (
        os.environ | {name: str(value) for name, value in values.items()} | {"ARGUMENTS": " ".join(_ARGUMENTS)}
    )
    subprocess.run(["powershell", "-NoProfile", "-Command", _SHORTCUT], env=environment, check=True)
    return link


def _applications(icon: QIcon) -> Path:
    contents = Path.home() / "Applications" / "Dockplan.app" / "Contents"
    _saved(icon, contents / "Resources" / "icon.icns")
    (program := contents / "MacOS" / "dockplan").parent.mkdir(exist_ok=True)
    program.write_text(f"#!/bin/sh\nexec {shlex.join([sys.executable, *_ARGUMENTS])}\n", encoding="utf-8")
    program.chmod(0o755)
    about = {"Name": "Dockplan", "Executable": "dockplan", "IconFile": "icon.icns", "PackageType": "APPL"}
    (contents / "Info.plist").write_bytes(plistlib.dumps({f"CFBundle{key}": value for key, value in about.items()}))
    return contents.parent
