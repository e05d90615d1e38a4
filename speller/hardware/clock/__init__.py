"""Repairs time stamps: live by when samples arrive, in files by what the streams say."""
