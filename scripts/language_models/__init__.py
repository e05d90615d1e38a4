"""Rebuilds the models in speller/language/models. See docs/language.md."""
