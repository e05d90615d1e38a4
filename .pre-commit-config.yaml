exclude: ^tests/released/[0-9a-f]+/
repos:
  - repo: https://github.com/astral-sh/ruff-pre-commit
    rev: v0.17.8
    hooks:
      - id: ruff-check
        args: [--fix]
      - id: ruff-format
  - repo: https://github.com/pre-commit/pre-commit-hooks
    rev: v5.0.0
    hooks:
      - id: check-added-large-files  # a recording must never be committed by mistake
        exclude: ^speller/language/models/
      - id: check-toml
      - id: check-yaml
