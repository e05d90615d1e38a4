from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[2]


def test_the_wheel_holds_every_file_of_the_package_and_no_other():
    """As the builder lists them: it leaves out whatever .gitignore matches, such as *.xdf."""
    built = {
        Path(file.distribution_path) for file in WheelBuilder(str(ROOT)).recurse_included_files()
    }
    files = (path.relative_to(ROOT) for path in (ROOT / "speller").rglob("*") if path.is_file())
    assert built == {path for path in files if "__pycache__" not in path.parts}
    assert {".npz", ".toml", ".txt", ".html", ".css", ".typed"} <= {path.suffix for path in built}
