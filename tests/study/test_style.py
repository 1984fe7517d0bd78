"""The study's figures, which Matplotlib draws."""

import matplotlib

from recanalyzer.study import style


@style.styled()
def drawn():
    figure, (axes,) = style.new_figure(40)
    axes.plot([0, 1], [1, 0])
    return style.to_svg(figure)


def test_the_users_matplotlib_settings_neither_reach_a_figure_nor_change():
    plain = drawn()
    with matplotlib.rc_context({"axes.facecolor": "black", "svg.fonttype": "path"}):
        assert drawn() == plain
        assert matplotlib.rcParams["axes.facecolor"] == "black"
