from perenne.framework.figures import Lines, Series
from perenne.report.page import drawings


def test_a_kept_plot_is_shown_again_only_for_the_same_numbers_and_units():
    def drawn(depths, system="metric"):
        figure = Lines("Depth", "Age (years)", "Depth (mm)", [Series("", [0, 1, 2], depths)])
        return [plot for _, plot in drawings([figure], system)]

    (first,) = drawn([1, 2, 3])
    assert drawn([1, 2, 3])[0] is first
    assert len({first, *drawn([1, 2.5, 3]), *drawn([1, 2, 3], "us")}) == 3
    assert drawn([None] * 3) == []
