"""Forwards to the present home of these names."""

from cgm.cli.main import main as main
