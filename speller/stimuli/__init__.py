"""What the participant sees and hears. Nothing here is public API."""

__all__: list[str] = []
