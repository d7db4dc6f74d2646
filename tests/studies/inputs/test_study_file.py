import pytest
from by_hand import Design, from_scipy, with_fractile, write_csv
from scipy import optimize, stats

from helpers import ROOT, SMALL, SMALL_TOML, run
from shearcal.models import custom_model
from shearcal.studies import InputError, Study, load_results, load_study, run_study
from shearcal.studies.inputs.cases import read_cases
from shearcal.studies.inputs.validation import KeyMistake
from shearcal.studies.running.checkpoints import Checkpoints

MISTAKES = {
    "": "is empty",
    "target_bta = 3.8": "target_bta: unknown key; did you mean 'target_beta'",
    "[situations]\nfc = [30]": "situations.fc: unknown key; did you mean 'fck'",
    "[situations]\nseed = 2": "belongs at the top",
    "d = [200]": "belongs under [situations]",
    "[situations]\nd = [200, -500]": "situations.d: -500 is not possible",
    "[situations]\nd = [0.2, 2]": "0.2 looks like metres",
    "[situations]\nrho = [1.0]": "situations.rho: 1 looks like a percentage",
    "[situations]\nload_ratio = 30": "percentage",
    "[situations]\nd = []": "situations.d",
    "[situations]\nd = [nan]": "finite",
    "[situations]\nd = '500'": "situations.d: should be a valid number",
    "[situations]\nd = [300, 300]": "twice",
    "[situations]\nd = { from = 200, to = 900 }": "situations.d.count: this key is needed",
    "[situations]\nload = 'wnd'": "did you mean 'wind'",
    "class_limits = [1000]\n[situations]\nd = [200, 500]": "d > 1000 mm is empty",
    "class_limits = [1]": "metres",
    "class_limits = [2000, 1000]": "rising",
    "compare = ['lods']": "compare: 'lods' is unknown; did you mean 'loads'",
    "models = ['ec2-2005']": "did you mean 'ec2-2004'",
    "models = ['interlock']": "not a beam or punching model",
    "method = 'fast'": "'form', 'sorm' or 'mc'",
    "target_beta = true": "target_beta",
    "target_beta = 3,8": "decimals with a point",
    "models = [": "not valid TOML",
    "name = “x”": "straight quotes",
    "format_version = 2": "upgrade",
    "[uncertainty]\nstatistics = { mean = 1.1, cov = 20 }": (
        "uncertainty.statistics.cov: should be less than or equal to 1"
    ),
    "[uncertainty]\nstatistics = { mean = 1.1 }": "uncertainty.statistics.cov: this key is needed",
    "[uncertainty]\nstatistics = { test = 'x' }": "did you mean 'tests'",
    "[uncertainty]\nstatistics = { tests = 'x.csv' }": "x.csv: no such file",
    "[uncertainty]\nassumption = 'reference'": "needs reference_model",
    "[weights]\nfck = [1, 2]": "2 weights for 3 values",
    "[variables.fx]\ncov = 0.1": "no such variable",
    "[variables.fc]\ndistribution = 'gauss'": "variables.fc: unknown distribution",
    "[loads.crane]\ncov = 0.1": "needs psi0",
    "[code]\nreference_period = 10": "give one for this period",
    "[calibration]\nfloor = 3.3": "no effect without",
    "[check]\ngamma_m = [1, 2, 3]": "3 factors for 2",
    "[[correlation]]\nbetween = ['fc', 'Q']\nvalue = -0.99": "impossible",
    "[formulas.x]\nstress = '0.2*fc'": "no published statistics",
    "[formulas.x]\nstress = 'fc.real'": "formulas.x.stress",
    "[formulas.x]\nstress = '1 - d/900'\n[uncertainty]\nstatistics = { mean = 1, cov = 0.1 }": "at d = 4000",
    "[formulas.x]\nstress = 'k'\nterms.k = 'fc > 20'": "true or false",
    "[check]\ngamma_m = 'd > 100'": "true or false",
    "[sweep]\nconsequence_class = ['CC3']": "whole path; write code.consequence_class",
    "[sweep]\ncode.target_beta = [3]": "whole path; write target_beta",
    "[sweep]\npsi0 = [0.5]": "write loads.NAME.psi0",
    "floor = 3": "belongs under [calibration] or [proposal]",
    "[code]\ngamma_g = 1.2": "did you mean 'gamma_G'",
    "target_beta = 'now'": 'give a number, or "today"',
    "[code]\nbending = 1": "code.bending: should be a valid boolean",
    "[calibration]\nhold = [3]": "calibration.hold: there are only 2 depth classes",
    "[calibration]\nhold = [0]": "calibration.hold",
    "[calibration]\nhold = [1, 2]": "nothing to calibrate",
    "[calibration]\nalpha_R = 80": "give a fraction",
    "[proposal]\nmargin = 3": "give a fraction, not a percentage",
    "[proposal]\nrecommend = 'deep'": "proposal.recommend: 'deep' is unknown",
    "[proposal]\nmodels = 'ec2-2023'": "proposal.models: 'ec2-2023' is not a model of this study",
    "[check]\ngamma_m = 2\ngamma_rd = 1.2": "not both",
    "[check]\ngamma_rd = 'rs_over_d'": "check.gamma_rd",
    "[situations]\ncolumn_shape = 'rond'": "did you mean 'round'",
    "[formulas.x]\nfamily = 'slab'": "choose from beam, punching",
    "[variables.d]\ncov = '0.05*h'": "variables.d.cov: unknown name 'h'",
    "[variables.d]\ncov = 'd > 200'": "true or false",
    "[variables.d]\nstd = 'abs(d - 750) - 5'": "std must be 0 or more, but abs(d - 750) - 5 is -5 at d = 750",
    "[variables.G]\ncov = '10 + d/1000'": "cov must be a fraction",
    "[loads.snow]\nmaximum_over = 1": "so give cov and bias (or fractile) too",
    "[[correlation]]\nbetween = ['in_situ', 'G']\nvalue = 0.5": "in_situ has no scatter",
    "[sweep]\ntarget = [3]": "sweep.target: unknown key",
    "[situations]\nd = { from = 200, to = 4000, count = 9000000 }": "past the limit of 10,000,000",
}


@pytest.mark.parametrize("content", MISTAKES)
def test_mistakes_get_one_line_and_leave_nothing(cli, tmp_path, content):
    (tmp_path / "s.toml").write_text(content, encoding="utf-8")
    done = cli("run", "s.toml")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert "s.toml" in done.err
    assert MISTAKES[content] in done.err
    assert [p.name for p in tmp_path.iterdir()] == ["s.toml"]


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"situations": {"rho": 1}}, "situations.rho"),
        ({"class_limits": [9000]}, "class_limits"),
        ({"models": "nothing"}, "models"),
        ({"weights": {"fck": [1]}}, "weights.fck"),
        ({"formulas": {"x": {"stress": "fc +"}}}, "formulas.x.stress"),
        ({"code": {"reference_period": 10}, "sweep": {"seed": [1, 2]}}, "target_beta"),
    ],
)
def test_a_mistake_carries_its_key_as_data(keys, key):
    with pytest.raises(InputError) as refusal:
        read_cases(Study(**keys))
    mistake = refusal.value if isinstance(refusal.value, KeyMistake) else refusal.value.__context__
    assert (mistake.key, str(refusal.value)) == (key, f"{key}: {mistake.cause}")


@pytest.mark.parametrize(
    ("encoding", "name"), [("utf-8-sig", "Größe β"), ("utf-16", "Балки"), ("cp1251", "Балки"), ("cp1252", "Träger")]
)
def test_encodings(tmp_path, encoding, name):
    (tmp_path / "s.toml").write_bytes(f'name = "{name}"\r\n{SMALL_TOML}'.encode(encoding))
    study = load_study(tmp_path / "s.toml")
    assert (study.name, study.situations.d) == (name, [300, 1000, 2000])


def test_a_table_of_situations_keeps_its_names_and_passes_over_remarks(tmp_path):
    rows = [["name", "d", "fck", "remarks"], ["Roof A", 400, 30, "as built"], ["Roof B", 1400, 35, "see drawing"]]
    (case,) = read_cases(Study(situations={"table": write_csv(tmp_path / "members.csv", rows)})).ready
    grid = case.problem.grid
    assert [grid.row_name(0), grid.row_name(grid.size - 1)] == ["Roof A", "Roof B"]
    assert any("remarks" in note and note.kind == "table" for note in case.problem.notes)


def test_too_many_situations_are_multiplied_out_with_the_rows_of_a_table(tmp_path):
    table = write_csv(tmp_path / "members.csv", [["d", "fck", "rho"], [400, 30, 0.01], [1400, 35, 0.01]])
    study = Study(situations={"table": table, "load_ratio": {"from": 0, "to": 1, "count": 6_000_000}})
    with pytest.raises(InputError, match=r"12,000,000 situations \(2 rows of the table × 6000000 load_ratio\)"):
        read_cases(study)


def test_the_filled_study_gives_the_same_run():
    first = run(situations=SMALL, variables={"fc": {"bias": 1.2}}, calibration={"criterion": "floor"})
    again = run(**first.record["study"])
    assert again.beta.equals(first.beta)
    assert first.record["study"]["loads"]["imposed"]["psi0"] == 0.7


@pytest.mark.parametrize("distribution", ["normal", "weibull", "gamma", "uniform"])
def test_any_variable_may_change_its_distribution(distribution):
    def of(mean, cov):
        shape = optimize.brentq(lambda k: stats.weibull_min.std(k) / stats.weibull_min.mean(k) - cov, 2, 50)
        kinds = {
            "normal": stats.norm(mean, mean * cov),
            "weibull": stats.weibull_min(shape, scale=mean / stats.weibull_min.mean(shape)),
            "gamma": stats.gamma(cov**-2, scale=mean * cov**2),
            "uniform": stats.uniform(mean * (1 - 3**0.5 * cov), mean * 12**0.5 * cov),
        }
        return from_scipy(kinds[distribution])

    variables = {"theta_R": of(0.94, 0.228), "fc": with_fractile(of(1, 0.15), 30, 0.05), "theta_E": of(1, 0.1)}
    results = run(
        situations={"d": 600, "fck": 30, "rho": 0.01, "load_ratio": 0.4},
        uncertainty={"assumption": "pooled"},
        variables={name: {"distribution": distribution} for name in variables},
        check={"gamma_m": 1.2},
    )
    assert results.beta.beta_calibrated[0] == pytest.approx(Design(variables=variables).beta(1.2), abs=2e-4)


def test_a_formula_as_text_or_function_equals_the_built_in_model():
    statistics = {"statistics": {"mean": 1.17, "cov": 0.1938}}
    terms = {"ddg": "min(40, 16 + dg*min(1, (60/fc)**2))", "unused": "a_over_d"}
    text = {"text": {"terms": terms, "stress": "0.6*(100*rho*fc*ddg/d)**(1/3)"}}
    function = custom_model(
        "function",
        force=lambda b, d, fc, rho: (
            0.6 * b * d * (100 * rho * fc * (16 + 16 * (60 / fc).clip(max=1) ** 2) / d) ** (1 / 3)
        ),
    )
    study = Study(
        models=["pren-2018", "text", "function"], formulas=text, uncertainty=statistics, situations=SMALL, compare=[]
    )
    gamma = run_study(study, models=[function]).factors.gamma_m.values.reshape(3, 2)
    assert gamma[1] == pytest.approx(gamma[0], abs=1e-4)
    assert gamma[2] == pytest.approx(gamma[0], abs=1e-4)


def test_a_function_that_cannot_take_arrays_is_explained():
    study = Study(uncertainty={"statistics": {"mean": 1, "cov": 0.1}})
    with pytest.raises(InputError, match="numpy"):
        run_study(study, models=[custom_model("x", stress=lambda d: min(2, 500 / d))])


def test_punching_takes_a_column_shape():
    keys = {"models": "punching-mc2010-2", "uncertainty": {"statistics": "fitted"}, "check": {}}
    shapes = run(
        situations=SMALL | {"column_shape": ["square", "rectangular", "round"], "column_aspect": 1}, **keys
    ).beta
    square, rectangular, round_ = shapes.beta_code.values.reshape(-1, 3).T
    assert rectangular == pytest.approx(square)
    assert round_ == pytest.approx(
        run(situations=SMALL | {"column_over_d": 3.14159265 / 2}, **keys).beta.beta_code, abs=1e-4
    )


def test_a_sweep_equals_its_variants_run_alone():
    sweep = {"target_beta": [3.3, 4.3], "variables": {"fc": {"cov": [0.1, 0.2]}}}
    found = run(situations=SMALL, sweep=sweep).factors
    alone = run(situations=SMALL, target_beta=4.3, variables={"fc": {"cov": 0.1}}).factors
    assert len(found) == 8
    assert found.query("variant == 'target_beta = 4.3; fc.cov = 0.1'").gamma_m.tolist() == alone.gamma_m.tolist()


STUDY_TEMPLATES = [
    "study", "annex-2023", "national", "constants", "default", "paper", "punching", "check", "sweep", "tno",
]  # fmt: skip


@pytest.mark.parametrize("name", STUDY_TEMPLATES)
def test_each_template_sets_the_bending_rule_and_has_no_idle_key(name, cli, tmp_path):
    cli("init", name)
    cases = read_cases(load_study(tmp_path / f"{name}.toml")).cases
    assert all(case.problem.probabilistic.bending for case in cases)
    assert [note for case in cases for note in case.problem.notes if "key" in note.figures] == []


@pytest.mark.parametrize(
    ("typed", "written"),
    [("members", "members.csv"), ("members.xlsx", "members.csv"), ("tno.toml", "tno.toml"), ("v1.2", "v1.2.toml")],
)
def test_init_gives_the_file_its_templates_ending(typed, written, cli, tmp_path):
    assert written in cli("init", typed).out
    assert [path.name for path in tmp_path.iterdir()] == [written]


def test_a_study_of_the_first_release_gives_the_same_factors(tmp_path, cli):
    """The files are as that release wrote them, and must never be made again."""
    folder = ROOT / "tests/formats/1"
    stored = load_results(folder)
    assert run_study(folder / "study.toml").factors.gamma_m.tolist() == pytest.approx(
        stored.factors.gamma_m.tolist(), abs=1e-3
    )
    assert len(stored.beta) == 6
    assert "Calibrated factors" in str(stored)
    (tmp_path / "results.json").write_bytes((folder / "results.json").read_bytes())
    assert cli("report", tmp_path).status == 0
    checkpoints = Checkpoints(folder / "checkpoints")
    assert checkpoints.load(checkpoints.files()[0].stem)["beta"] == pytest.approx(stored.beta.beta_code, abs=1e-5)


@pytest.mark.parametrize(("name", "encoding"), [("表の例", "shift_jis"), ("せん断性能", "shift_jis"), ("功能", "big5")])
def test_an_east_asian_encoding_is_named_as_the_likely_cause(name, encoding, tmp_path):
    (tmp_path / "study.toml").write_bytes(f'name = "{name}"\n'.encode(encoding))
    with pytest.raises(InputError, match="as UTF-8") as error:
        load_study(tmp_path / "study.toml")
    assert "Windows path" not in str(error.value)
