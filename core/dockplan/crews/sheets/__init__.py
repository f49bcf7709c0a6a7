"""The sheets that crews take with them. Importing this brings in the PDF library."""

from dockplan.crews.sheets.files import crew_files

__all__ = ["crew_files"]
