#!/bin/sh
# A firmware CI job: replays a recording through a real driver, then checks the budget. Needs no hardware or screen.
# Usage: job.sh RECORDING
set -eu
harvestbench replay "$1" --as ni-daq -o replayed.h5 --force
harvestbench check replayed.h5 --budget "$(dirname "$0")/budget.toml" --junit power.xml --markdown power.md --force
