import csv
import tomllib

import numpy as np
import pytest
import xarray
from typer.testing import CliRunner

from derive.errors import InputError
from derive.model.reader import load_model
from derive.version import VERSION
from numerics import output
from numerics.plots import plot
from numerics.result import dataset
from vofde._cli import app


def result(*shape, times=(0.1, 2), noisy=False):
    lattice = {axis: [0, 1] for axis in "xyz"[: len(shape)]} | {"sites": list(shape)}
    model = load_model(
        {"medium": {"alpha": 0.5}, "lattice": lattice, "run": {"start": "1", "times": list(times)}}
    )
    mass = np.random.default_rng(0).random((len(times), np.prod(shape)))
    axes = [(np.arange(sites) + 0.5) / sites for sites in shape]
    facts = {"stderr": mass / 30, "seed": 2**62, "walkers": 1000} if noisy else {}
    return dataset(model, mass, axes=axes, cell_volume=1 / np.prod(shape), of="ctrw", method="any", **facts)


def test_the_result_records_where_it_came_from():
    made = result(4, noisy=True)
    assert load_model(tomllib.loads(made.attrs["model"])).run.times == (0.1, 2)
    assert [made.attrs[key] for key in ("method", "seed", "version")] == ["any", 2**62, VERSION]
    np.testing.assert_array_equal(made["density"], 4 * made["mass"])


@pytest.mark.parametrize(
    ("made", "header"),
    [(result(3), "t,x,mass,density"), (result(2, 3, 4, noisy=True), "t,x,y,z,mass,density,stderr")],
)
def test_csv_has_every_number_at_full_precision(made, header, tmp_path):
    output.save(made, tmp_path / "new" / "out.CSV")
    with open(tmp_path / "new" / "out.CSV", newline="") as file:
        names, *rows = csv.reader(file)
    assert ",".join(names) == header
    np.testing.assert_array_equal(np.array(rows, dtype=float), made.to_dataframe().reset_index()[names])


def test_netcdf_reads_back_the_same(tmp_path):
    output.save(made := result(2, 3, noisy=True), tmp_path / "out.nc")
    xarray.testing.assert_identical(xarray.load_dataset(tmp_path / "out.nc"), made)


@pytest.mark.parametrize(("suffix", "opening"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_pictures_are_of_their_kind_and_the_same_each_time(suffix, opening, tmp_path):
    paths = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    for path in paths:
        output.save(result(5, noisy=True), path)
    assert paths[0].read_bytes().startswith(opening)
    assert paths[0].read_bytes() == paths[1].read_bytes()


def test_curves_and_heat_maps_show_the_density():
    line, plane = result(5), result(3, 4, times=(1, 2, 3, 4, 5))
    np.testing.assert_array_equal([curve.get_ydata() for curve in plot(line).axes[0].lines], line["density"])
    maps = [axes for axes in plot(plane).axes if axes.get_title()]
    assert [axes.get_title() for axes in maps] == [f"t = {t}" for t in range(1, 6)]
    np.testing.assert_array_equal(maps[4].collections[0].get_array(), plane["density"][4].T)


def test_slices_pass_through_the_peak():
    cube = result(3, 4, 5, times=(1,))
    peaks = [axes.collections[0].get_array().max() for axes in plot(cube).axes if axes.get_title()]
    assert peaks == [cube["density"].max()] * 3


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("out.txt", r"'\.txt'"),
        ("out", "no extension"),
        ("folder.csv", "not a regular"),
        ("file/a.csv", "inside"),
    ],
)
def test_a_bad_path_is_refused_beforehand(name, words, tmp_path):
    (tmp_path / "folder.csv").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=words):
        output.require_writable(tmp_path / name)


def test_an_interrupted_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    def interrupted(made):
        yield "t,x"
        raise KeyboardInterrupt

    (path := tmp_path / "out.csv").write_text("earlier")
    monkeypatch.setattr(output, "csv_lines", interrupted)
    with pytest.raises(KeyboardInterrupt):
        output.save(result(3), path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.csv", "earlier")]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve --out alpha.csv", "would replace it"),
        ("simulate --out in/../alpha.csv", "would replace it"),
        ("emit --target c --out in/model.toml", "would replace it"),
        ("simulate --out new.csv --walkers 10.000", "no separators"),
    ],
)
def test_a_slip_at_the_command_line_is_refused(arguments, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    (tmp_path / "alpha.csv").write_text("x;alpha\n0;0,5\n1;0,7\n")
    (tmp_path / "in/model.toml").write_text('[medium]\nalpha = { table = "../alpha.csv" }\n')
    error = CliRunner().invoke(app, [*arguments.split(), "in/model.toml"]).exception
    assert isinstance(error, InputError)
    assert words in str(error)
