"""A session's report: one HTML page that needs no other file and no network."""

from speller.report.page import write_page, write_report

__all__ = ["write_page", "write_report"]
