"""Moved to ccalgs.api.reading."""

from importlib import import_module

read = import_module("ccalgs.api.reading").read
read_dataset = import_module("ccalgs.api.reading").read_dataset
