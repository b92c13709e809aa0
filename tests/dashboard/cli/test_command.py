import json
import os
import subprocess
import sys

import pandas as pd
import pytest

import bidscope as bs
from bidscope_assets import example_names


def uniform(name, count=1, low=0, high=1):
    law = f'{{ family = "uniform", low = {low}, high = {high} }}'
    return f'[[bidders]]\nname = "{name}"\ncount = {count}\ndistribution = {law}\n'


@pytest.fixture
def solved(command, tmp_path):
    """What `solve --json` gives for a scenario's lines, once the readable table has been seen to print too."""

    def solve(*lines):
        path = tmp_path / "scenario.toml"
        path.write_text("\n".join(["version = 1", *lines]))
        table, data = command("solve", path), command("solve", path, "--json")
        assert (table.status, table.err, data.status, data.err) == (0, "", 0, "")
        assert "nan" not in table.out
        return json.loads(data.out)

    return solve


def test_examples_lists_each_name_and_prints_a_file_that_loads(command, tmp_path):
    assert [line.split()[0] for line in command("examples").out.splitlines()] == example_names()
    assert example_names()[0] == "gayle-richard-1"
    (tmp_path / "mine.toml").write_text(command("examples", "procurement").out)
    assert bs.load(tmp_path / "mine.toml").to_dict() == bs.example("procurement").to_dict()


@pytest.mark.parametrize("name", example_names())
def test_json_is_the_librarys_comparison(command, name):
    status, out, _ = command("solve", name, "--json", "--method", "collocation")
    assert (status, json.loads(out)) == (0, bs.compare(bs.example(name)).to_dict())


def test_solve_prints_a_readable_table(command):
    lines = [" ".join(line.split()) for line in command("solve", "ring-against-one").out.splitlines()]
    assert "First price Second price Optimal auction" in lines
    assert any(line.startswith("Expected revenue 0.5054 0.4667") for line in lines)
    assert any(line.startswith("ring: surplus per member 0.0568 0.0833") for line in lines)


def test_solve_writes_the_bid_functions(command, tmp_path):
    (tmp_path / "s.toml").write_text(uniform("U", 4))
    assert command("solve", tmp_path / "s.toml", "-o", tmp_path / "bids.csv").status == 0
    table = pd.read_csv(tmp_path / "bids.csv")
    assert len(table) > 100
    assert list(table["bid"]) == pytest.approx(list(0.75 * table["value"]), abs=1e-7)


def test_solve_never_writes_over_its_scenario(command, tmp_path):
    path = tmp_path / "s.toml"
    path.write_text(uniform("U", 2))
    assert command("solve", path, "-o", path).status == 2
    assert path.read_text() == uniform("U", 2)


NOT_NEEDED_TO_SOLVE = {
    *("bokeh", "holoviews", "matplotlib", "panel", "tornado"),
    *("highspy", "loky", "openpyxl", "pandas", "psutil", "tqdm"),
    *("scipy.integrate", "scipy.interpolate", "scipy.ndimage", "scipy.stats"),
    *("bidscope.data", "bidscope.inference", "bidscope.studies"),
    *("bidscope_dashboard.export", "bidscope_dashboard.figures", "bidscope_dashboard.server"),
}


def test_solve_loads_nothing_slow_that_it_does_not_need():
    script = "import sys; from bidscope_dashboard.cli import main; main(['solve', 'procurement']); print(*sys.modules)"
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, encoding="utf-8", check=True)
    loaded = set(finished.stdout.splitlines()[-1].split())
    assert "First price" in finished.stdout and "scipy.special" in loaded
    assert loaded & NOT_NEEDED_TO_SOLVE == set()


def test_an_unverified_equilibrium_exits_1_and_prints_no_result(command, monkeypatch):
    def fail(auction, **options):
        raise bs.SolveError("No equilibrium could be verified.")

    monkeypatch.setattr(bs, "compare", fail)
    assert command("solve", "procurement") == (1, "", "bidscope: No equilibrium could be verified.\n")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve procurment", "Did you mean 'procurement'"),
        ("solve absent.toml", "no file absent.toml"),
        ("solve procurement --method guess", "collocation"),
        ("solve procurement -o absent/bids.csv", "no folder"),
        ("examples nonesuch", "no example"),
        ("plot procurement bidz -o f.pdf", "Did you mean 'bids'"),
        ("plot procurement bids -o f.docx", ".pdf"),
        ("plot procurement bids -o f.pdf --value 3", "best-response"),
        ("plot procurement best-response -o f.pdf --bidder nobody", "nobody"),
        ("serve absent.toml", "no file"),
        ("--port 70000", "65535"),
        ("slove", "solve"),
    ],
)
def test_bad_arguments_exit_2_and_write_nothing(command, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    status, out, err = command(*words.split())
    assert (status, out, list(tmp_path.iterdir())) == (2, "", [])
    assert cause in err


@pytest.mark.parametrize(
    ("name", "mark"), [("f.pdf", b"%PDF"), ("f.SVG", b"<svg"), ("f.png", b"PNG"), ("f.csv", b"cheap")]
)
def test_plot_writes_the_format_that_the_name_asks_for(command, tmp_path, name, mark):
    assert command("plot", "procurement", "bids", "-o", tmp_path / name) == (0, "", "")
    assert mark in (tmp_path / name).read_bytes()[:1000]


def test_no_command_serves_on_loopback(command, monkeypatch):
    calls = []
    monkeypatch.setattr(
        "bidscope_dashboard.server.app.serve", lambda auction, **options: calls.append((auction, options))
    )
    assert command().status == 0
    [(auction, options)] = calls
    assert (auction, options["port"], options["address"], options["browser"]) == (None, None, "127.0.0.1", True)
    assert (options["origins"], options["prefix"]) == ([], "")


@pytest.mark.parametrize("reserve", [1, 7])
def test_a_reserve_above_every_value_sells_nothing(solved, reserve):
    result = solved(f"reserve = {reserve}", uniform("U", 3))
    for outcome in (result["first_price"], result["second_price"]):
        assert (outcome["revenue"], outcome["unsold"], outcome["bidders"]["U"]["win"]) == (0, 1, 0)
    assert result["optimal"]["revenue"] == pytest.approx(17 / 32)


def test_a_seller_who_values_the_object_most_keeps_it(solved):
    result = solved('reserve = "optimal"', "outside_option = 2", uniform("U", 3))
    assert [(outcome["revenue"], outcome["unsold"]) for outcome in result.values()] == [(0, 1)] * 3


def test_a_lone_bidder_pays_the_reserve(solved):
    result = solved("reserve = 0.4", uniform("U"))
    for outcome in (result["first_price"], result["second_price"]):
        assert (outcome["revenue"], outcome["bidders"]["U"]["surplus"]) == pytest.approx((0.24, 0.18))


def test_a_ring_of_everyone_pays_the_reserve(solved):
    result = solved("reserve = 0.5", uniform("U", 3), '[[coalitions]]\nname = "ring"\nmembers = { U = 3 }')
    for outcome in (result["first_price"], result["second_price"]):
        assert outcome["revenue"] == pytest.approx(0.5 * 7 / 8)
        assert outcome["bidders"]["ring"]["surplus_per_member"] == pytest.approx(17 / 64 / 3)


def test_a_type_that_the_reserve_shuts_out_changes_nothing(solved):
    result = solved("reserve = 0.5", uniform("strong", 2), uniform("weak", 3, high=0.4))
    for outcome in (result["first_price"], result["second_price"]):
        assert outcome["revenue"] == pytest.approx(5 / 12)
        assert (outcome["bidders"]["weak"]["win"], outcome["bidders"]["weak"]["surplus"]) == (0, 0)


def test_a_lone_supplier_asks_the_highest_possible_cost(solved):
    result = solved('side = "procurement"', uniform("U", low=2, high=3))
    assert (result["first_price"]["cost"], result["second_price"]["cost"]) == pytest.approx((3, 3))


@pytest.mark.parametrize("words", [["simulate", "--auctions", "3", "--seed", "1"], ["solve"]])
def test_piped_output_is_utf_8_under_a_windows_code_page(tmp_path, words):
    bs.save(bs.Auction(bidders=[bs.Bidder(name="Łódź"), bs.Bidder(name="Société")]), tmp_path / "names.toml")
    start = [sys.executable, "-m", "bidscope_dashboard", words[0], tmp_path / "names.toml", *words[1:]]
    piped = subprocess.run(start, capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "Łódź" in piped.stdout.decode() and "Société" in piped.stdout.decode()
