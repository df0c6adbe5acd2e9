import symrel as sr


def test_a_picture_offers_png_for_notebooks_that_are_not_trusted():
    picture = sr.draw(sr.bridge())
    content, metadata = picture._repr_png_()
    assert content.startswith(b"\x89PNG") and metadata["width"] > picture.width
