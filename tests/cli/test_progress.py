import sys

from roughinv.cli.progress import Forecast, showing_progress, sparse_lines


def test_a_log_gets_a_line_every_ten_seconds(capsys):
    progress = sparse_lines(clock=iter(range(100)).__next__)
    for done in range(1, 26):
        progress("Sweep", done, 25)
    assert capsys.readouterr() == (
        "",
        "Sweep: 10/25, about 15 s left\nSweep: 20/25, about 5 s left\n",
    )


def test_the_time_left_counts_neither_resumed_work_nor_another_activity():
    forecast = Forecast()
    forecast.in_words("Simulating", 0, 5, now=0.0)
    assert forecast.in_words("Sections", 40, 60, now=500.0) == ""
    assert forecast.in_words("Sections", 42, 60, now=560.0) == "about 9 min left"
    assert forecast.in_words("Sections", 60, 60, now=1100.0) == ""
    # A second attempt is timed anew.
    assert forecast.in_words("Sections", 0, 4, now=1100.0) == ""
    assert forecast.in_words("Sections", 1, 4, now=4700.0) == "about 3.0 h left"


def test_a_terminal_gets_a_bar_whose_text_is_not_markup(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with showing_progress() as progress:
        progress("[bold]Sweep", 2, 3)
    out, err = capsys.readouterr()
    assert out == ""
    assert "[bold]Sweep" in err
    assert "2/3" in err
