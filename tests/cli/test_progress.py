import sys

from roughinv.cli.progress import showing_progress, sparse_lines


def test_a_log_gets_a_line_every_ten_seconds(capsys):
    progress = sparse_lines(clock=iter(range(100)).__next__)
    for done in range(1, 26):
        progress("Sweep", done, 25)
    assert capsys.readouterr() == ("", "Sweep: 10/25\nSweep: 20/25\n")


def test_a_terminal_gets_a_bar_whose_text_is_not_markup(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with showing_progress() as progress:
        progress("[bold]Sweep", 2, 3)
    out, err = capsys.readouterr()
    assert out == ""
    assert "[bold]Sweep" in err
    assert "2/3" in err
