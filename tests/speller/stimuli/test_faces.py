import numpy as np
import pytest
from PIL import Image

from speller.stimuli.errors import StimulusError
from speller.stimuli.faces import MAX_PHOTOGRAPHS, SIDE, check_faces, linear_rgb, load_faces


def portrait(width=60, height=80):
    """White above and black below."""
    image = Image.new("RGB", (width, height))
    image.paste("white", (0, 0, width, round(0.45 * height)))
    return image


def upright(face):
    grey = np.asarray(face.convert("L"))
    return grey[SIDE // 4, 60:-60].min() > 100 and grey[3 * SIDE // 4, 60:-60].max() < 40


def test_the_smileys_differ_and_brightening_has_no_faces():
    assert len({face.tobytes() for face in load_faces(" Smileys")}) == 12
    assert load_faces("") == ()
    check_faces("")


def test_photographs_read_alike_however_they_were_saved(tmp_path, caplog):
    exif = Image.Exif()
    exif[0x0112] = 6  # a phone held upright stores the picture on its side
    portrait(1200, 1600).rotate(90, expand=True).save(tmp_path / "IMG_0001.JPG", exif=exif)
    portrait().convert("CMYK").save(tmp_path / "Oma Ünal.jpeg")
    portrait(15, 20).convert("P").save(tmp_path / "tiny.PNG")
    portrait().save(tmp_path / "really a png.jpg", "PNG")
    portrait().save(tmp_path / "no extension", "WEBP")
    Image.fromarray(np.asarray(portrait().convert("L"), np.uint16) * 200).save(tmp_path / "16.png")
    (tmp_path / "cut.jpg").write_bytes((tmp_path / "IMG_0001.JPG").read_bytes()[:900])
    for stray in ("Thumbs.db", "._IMG_0001.JPG", "notes.txt"):
        (tmp_path / stray).write_text("not a picture")
    (tmp_path / "more").mkdir()
    faces = load_faces(str(tmp_path))
    assert len(faces) == 6
    assert all(face.size == (SIDE, SIDE) and upright(face) for face in faces)
    assert "cut.jpg" in caplog.text


def test_no_face_has_saturated_red(tmp_path):
    for name in ("red", "darkred", "crimson"):
        Image.new("RGB", (9, 9), name).save(tmp_path / f"{name}.png")
    for face in (*load_faces(str(tmp_path)), *load_faces("smileys")):
        rgb = linear_rgb(face)
        assert (rgb[..., 0] < 0.8 * rgb.sum(axis=-1)).all()


def test_a_whole_album_is_not_read(tmp_path):
    for number in range(MAX_PHOTOGRAPHS + 3):
        portrait().save(tmp_path / f"{number}.png")
    assert len(load_faces(str(tmp_path))) == MAX_PHOTOGRAPHS


def test_a_folder_without_pictures_is_refused_with_the_remedy(tmp_path):
    (tmp_path / "IMG_1.HEIC").write_bytes(b"\0\0\0\x18ftypheic")
    with pytest.raises(StimulusError, match=r"IMG_1\.HEIC.*as JPEG"):
        check_faces(str(tmp_path))
    for wrong in ("smiley", str(tmp_path / "IMG_1.HEIC"), "a\0b", "x" * 5000):
        with pytest.raises(StimulusError, match='folder of photographs, or "smileys"'):
            check_faces(wrong)
