import pickle
import pickletools
import subprocess
import sys
from pathlib import Path

import pytest
from stored.write_format import figures, results

import fracroots
from fracroots.models import storage

FILES = sorted((Path(__file__).parent / "stored").glob("*.pickle"))


@pytest.fixture(scope="module")
def objects():
    return results()


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_files_of_every_format_open_whole(path):
    stored, expected = fracroots.load(path)
    assert figures(stored) == pytest.approx(expected, rel=1e-7)
    assert all("unemp" in repr(x) or "infl" in repr(x) for x in stored.values())


def test_the_current_format_has_its_sample_file():
    assert f"format{storage.FORMAT}.pickle" in [path.name for path in FILES]


def test_results_survive_another_process(objects, tmp_path):
    for name, result in objects.items():
        result.save(tmp_path / name)
    code = (
        "import fracroots, pickle, sys;"
        "x = {name: fracroots.load(name) for name in sys.argv[1:]};"
        "out = [repr(v) for v in x.values()], x['fit'].forecast(4);"
        "pickle.dump(out, sys.stdout.buffer)"
    )
    out = subprocess.check_output([sys.executable, "-c", code, *objects], cwd=tmp_path)
    texts, forecast = pickle.loads(out)
    assert texts == [repr(result) for result in objects.values()]
    assert forecast.equals(objects["fit"].forecast(4))


def test_a_pickle_names_only_the_restore_function(objects):
    words = [
        arg
        for _, arg, _ in pickletools.genops(pickle.dumps(objects))
        if isinstance(arg, str)
    ]
    own = {
        word for word in words if word.startswith(("fracroots", "statsmodels", "patsy"))
    }
    assert own == {"fracroots.models.storage"}


def test_a_formula_with_a_local_function_still_saves(macro):
    def wave(t):
        return (t % 7) ** 2

    period = 9  # noqa: F841
    fit = fracroots.RobinsonLM.from_formula("unemp ~ cycle(period)", macro).fit()
    assert pickle.loads(pickle.dumps(fit)).forecast(2).equals(fit.forecast(2))
    fit = fracroots.RobinsonLM.from_formula("unemp ~ wave(t)", macro).fit()
    back = pickle.loads(pickle.dumps(fit))
    assert repr(back) == repr(fit)
    with pytest.raises(
        fracroots.DataError, match=r"Pass the future regressors.*wave\(t\)"
    ):
        back.forecast(1)
    assert back.forecast(1, {"wave(t)": [wave(204)]}).equals(fit.forecast(1))


def test_a_later_format_or_a_cut_file_is_refused(objects, tmp_path, monkeypatch):
    path = tmp_path / "result"
    with monkeypatch.context() as patch:
        patch.setattr(storage, "FORMAT", storage.FORMAT + 1)
        objects["test"].save(path)
    with pytest.raises(fracroots.DataError, match="Upgrade"):
        fracroots.RobinsonLMResults.load(path)
    path.write_bytes(pickle.dumps(objects["test"])[:500])
    with pytest.raises(fracroots.DataError, match="not a whole file"):
        fracroots.load(path)
