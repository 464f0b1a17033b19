from cvgen.plots.canvas import caption, panels, save


def test_a_word_with_dollar_signs_is_not_read_as_a_formula(tmp_path):
    figure, grid = panels(1)
    grid[0, 0].set_title(caption({"unit": "$_^$"}, ["unit"]))  # which is no valid formula
    save(figure, tmp_path / "picture.svg")
    assert "unit = " in (tmp_path / "picture.svg").read_text()
