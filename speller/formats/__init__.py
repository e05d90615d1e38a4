"""Importers, export and the recorder."""
