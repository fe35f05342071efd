"""The names and the icon by which the system knows the app, and matches its window to its shortcut."""

from pathlib import Path

NAME = "harvestbench"
APP_ID = "harvestbench.window"
PURPOSE = "What the firmware spends, and what the harvester earns"
ICON = Path(__file__).parent / "data" / "icon.svg"
