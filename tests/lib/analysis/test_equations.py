"""What is printed is read back and computed, and must give the fit's own predictions."""

import io
import re
import zipfile
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from samples import panel_of, seasonal_panel, var_path

MEAN = gx.TSR(gx.Intercept())
NUMBER = r"[\d,.]*\d(?:e-\d+)?"
CHAIN = gx.Neighbours({"A": ["B"], "B": ["A", "C"], "C": ["B", "D"], "D": ["C"]})
M = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"


def noise(locations, variables=("value",), months=150):
    size = locations * len(variables)
    return panel_of(var_path({1: 0.4 * np.eye(size) + 0.4 / size}, months, 0), variables)


def sides(equation):
    """The left and the right side of each statement, with its lines joined."""
    text = equation.latex.removeprefix("\\begin{aligned}\n").removesuffix("\n\\end{aligned}")
    text = re.sub(r"\\cdot 10\^\{(-\d+)\}", r"e\1", text.replace("{,}", ""))
    return [row.split(" = {} & ") for row in text.replace(" \\\\\n& ", " ").split(" \\\\\n")]


def numbered(equation, kind):
    lines = re.findall(rf"^{kind} \(?(\d+)\)?: (.*)$", equation.key, re.MULTILINE)
    return dict(lines)


def computed(side, symbol, value):
    """Each number or bracket multiplies what follows it."""
    values = []

    def name(found):
        values.append(value(found[0]))
        return f"values[{len(values) - 1}]"

    code = re.sub(symbol, name, side)
    code = re.sub(r"\] values", "] @ values", code)
    code = re.sub(r"([\])])\\,", r"\1 @ ", code).replace(r"\,", " * ")
    return eval(code, {"values": values})


def read_matrix(side, size):
    if "bmatrix" in side:
        rows = re.sub(r"\\(begin|end)\{bmatrix\}", "", side).split(r"\\")
        return np.array([row.split("&") for row in rows], float)
    if "diag" in side or side.startswith("("):
        values = np.array(side.partition("(")[2].rstrip(")").split(r",\;"), float)
        return np.diag(values) if "diag" in side else values
    factor, shape = side.split(r"\,")
    known = {"I": np.eye(size), r"(\mathbf{1}\mathbf{1}' - I)": 1 - np.eye(size)}
    return float(factor) * known[shape]


def predictions_of(form, errors):
    """From the formula and its key alone."""
    names = numbered(form, "Location")
    variables = numbered(form, "Variable") or {"": errors.columns[0][0]}
    models, locations, matrices = {}, {}, {}

    def parts(symbol):
        found = re.fullmatch(r"\\mathbf\{(.)\}(?:\^\{\((\d)\)\})?_\{t-?(\d*)\}", symbol)
        return found[1], variables[found[2] or ""], int(found[3] or 0)

    for left, right in sides(form):
        if r"\mathbf{a}" in right:
            models[parts(left)[1]] = right
        elif "mathbf" in left:
            spelled_out = not re.search(r"ldots|\b0\b", right)
            numbers = re.findall(r"_\{(\d+)", right) if spelled_out else names
            locations[parts(left)[1]] = [names[number] for number in numbers]
            size = len(numbers)
        elif row := re.fullmatch(r"\((.*)\)_\{\d+,\\cdot\}", left):
            matrices.setdefault(row[1], []).append(read_matrix(right, size))
        else:
            matrices[left] = read_matrix(right, size)

    def value(symbol):
        if symbol in matrices:
            return np.array(matrices[symbol])
        letter, variable, lag = parts(symbol)
        lagged = errors[variable].reindex(columns=locations[variable], fill_value=0).shift(lag)
        return lagged.to_numpy().T * (letter == "e")

    symbol = r"(?:\\mathbf\{.\}|\\Phi|W)(?:[_^]\{[^}]*\})*"
    predicted = {
        variable: pd.DataFrame(computed(model, symbol, value).T, errors.index, locations[variable])
        for variable, model in models.items()
    }
    return pd.concat(predicted, axis=1)


RAGGED = noise(4, ("in", "out")).drop(columns=("out", "A"))
SPACE_TIME = {
    "GSTAR": (gx.GSTAR(lags=[1, 12]), noise(4)),
    "STAR": (gx.STAR(lags=2), noise(4)),
    "no neighbours": (gx.GSTAR(spatial_order=0), noise(1)),
    "second order": (gx.GSTAR(lags=2, weights=CHAIN, spatial_order=[2, 0]), noise(4)),
    "weights by lag": (gx.GSTAR(lags=2, weights=gx.CrossCorrelation()), noise(4)),
    "pruned": (gx.GSTAR(lags=3, prune_at=0.05), noise(4)),
    "two blocks": (gx.GSTAR(weights=gx.CrossCorrelation()), RAGGED),
    "MGSTAR": (gx.MGSTAR(lags=2), noise(5, ("a", "b", "c"))),
    "ragged MGSTAR": (gx.MGSTAR(lags=2, weights=gx.CrossCorrelation(), prune_at=0.3), RAGGED),
    "wide": (gx.GSTAR(weights=gx.CrossCorrelation()), noise(12)),
}
every_model = pytest.mark.parametrize(("model", "panel"), SPACE_TIME.values(), ids=SPACE_TIME)


def assert_predicts(fit, predicted):
    expected = fit.fitted - fit.train.mean()
    found = predicted.loc[expected.index, expected.columns]
    np.testing.assert_allclose(found, expected, atol=0.005 * expected.abs().max().max())


@every_model
def test_the_printed_matrices_give_the_predictions(model, panel):
    fit, errors = model.fit(panel), panel - panel.mean()
    assert_predicts(fit, predictions_of(gx.matrix_form(fit), errors))
    forms = [gx.matrix_form(fit, variable) for variable in panel.columns.unique(0)]
    assert_predicts(fit, pd.concat([predictions_of(form, errors) for form in forms], axis=1))


def prediction_of(equation, errors):
    locations = numbered(equation, "Location")
    variables = numbered(equation, "Variable") or {"": errors.columns[0][0]}
    (_, model), *means = sides(equation)
    symbol, means = r"(?:\\bar\{e\}|\b[ea])(?:[_^]\{[^}]*\})+", dict(means)

    def value(text):
        lag = int(re.search(r"t-?(\d*)\}$", text)[1] or 0)
        if text in means:
            return computed(means[text], symbol, value)
        if "bar" in text:
            return computed(means[re.sub(r"t-\d+", "t", text)], symbol, value).shift(lag)
        found = re.match(r"(.)(?:\^\{\((\d)\)\})?_\{(\d+)", text)
        series = errors[variables[found[2] or ""], locations[found[3]]]
        return series.shift(lag) * (found[1] == "e")

    return computed(model, symbol, value)


@pytest.mark.parametrize(
    ("model", "panel"),
    [*SPACE_TIME.values(), (gx.VAR(MEAN, lags=2), RAGGED)],
    ids=[*SPACE_TIME, "VAR"],
)
def test_the_equation_of_each_series_gives_its_predictions(model, panel):
    fit, errors = model.fit(panel), panel - panel.mean()
    equations = gx.equations(fit, part="errors")
    predicted = {key: prediction_of(equation, errors) for key, equation in equations.items()}
    assert_predicts(fit, pd.DataFrame(predicted))


def test_many_locations_take_a_short_form_or_say_what_is_missing():
    panel = noise(25, months=200)
    uniform = gx.GSTAR().fit(panel)
    assert_predicts(uniform, predictions_of(gx.matrix_form(uniform), panel - panel.mean()))
    assert r"0.0417 \sum_{j \ne 2} e_{j,t}" in gx.equation(uniform, "B").latex
    estimated = gx.GSTAR(weights=gx.CrossCorrelation()).fit(panel)
    for equation in (gx.matrix_form(estimated), gx.equation(estimated, "B")):
        assert equation.key.endswith("The weights are too many to print")
        assert "W =" not in equation.latex


def test_a_regression_names_each_kind_of_term_and_keeps_names_out_of_the_formula():
    panel = seasonal_panel()
    own = pd.DataFrame({"S1": np.sqrt(np.arange(132)), "50%_$": np.arange(132) % 5}, panel.index)
    regression = gx.TSR(
        gx.Intercept(),
        gx.Trend(),
        gx.Regimes([("2005-01", None)]),
        gx.HolidayWeeks("eid_al_fitr", shifts=[-1, 2], weeks=[2]),
        gx.HolidayWeeks("easter", weeks=[4]),
        gx.Exogenous(own),
    )
    fit = regression.fit(panel)
    equation = gx.equation(fit, ("coins", "B"))
    [[left, right]] = sides(equation)
    terms = re.findall(rf"(- )?(?<!\S)({NUMBER})(?:\\,(\S+))?", right)
    assert (left, right[-15:]) == ("y^{(2)}_{2,t}", "+ e^{(2)}_{2,t}")
    assert [symbol for _, _, symbol in terms] == [
        *("", "t", "D_{1,t}", "tD_{1,t}", "V^{(1)}_{2,t+1}", "V^{(1)}_{2,t-2}", "V^{(2)}_{4,t}"),
        *("x_{1,t}", "x_{2,t}"),
    ]
    estimates = fit.coefficients.query("variable == 'coins' and location == 'B'")["estimate"]
    printed = [float(sign.strip() + size) for sign, size, _ in terms]
    np.testing.assert_allclose(printed, estimates, rtol=0.005)
    assert equation.key.splitlines() == [
        *("Variable (2): coins", "Location 2: B", "Holiday V(1): Eid al-Fitr"),
        *("Holiday V(2): Easter", "Regressor x1: S1", "Regressor x2: 50%_$"),
    ]


@pytest.mark.parametrize("differenced", [True, False])
def test_the_working_scale_is_stated_and_so_is_a_differenced_regressor(differenced):
    holiday = gx.HolidayWeeks("eid_al_fitr", weeks=[2])
    regression = gx.TSR(
        holiday, transform=gx.BoxCox(0), difference={"A": 1}, difference_regressors=differenced
    )
    fit = regression.fit(seasonal_panel()["notes"])
    model, scale = sides(gx.equation(fit, "A"))
    assert scale == ["y^{*}_{1,t}", r"(1 - B)\ln y_{1,t}"]
    assert model[1].startswith("(1 - B)(") == differenced
    assert "B" not in gx.equation(fit, "B").latex


def test_the_arima_polynomials_have_the_signs_of_the_model():
    order = gx.ARIMAOrder(ar=1, ma=[2], seasonal_ar=1)
    fit = gx.ARIMAX(MEAN, order=order, method="joint").fit(noise(1))
    latex = gx.equation(fit, part="errors").latex
    ar, seasonal, ma = (
        float(size.replace(" ", "")) for size in re.findall(rf"\(1 ([-+] {NUMBER})", latex)
    )
    assert re.findall(r"B(?:\^\{\d+\})?|[ea]_|=", latex) == [
        "B",
        "B^{12}",
        "e_",
        "=",
        "B^{2}",
        "a_",
    ]
    e = fit.train.iloc[:, 0] - fit.coefficients["estimate"].iloc[0]
    a = fit.innovations.iloc[:, 0]
    filtered = e + ar * e.shift(1)
    left = filtered + seasonal * filtered.shift(12)
    np.testing.assert_allclose(left[13:], (a + ma * a.shift(2))[13:], atol=0.01)


def test_errors_give_the_remedy(tmp_path):
    panel = seasonal_panel()
    tsr, gstar = MEAN.fit(panel), gx.GSTAR().fit(panel)
    for call, message in [
        (lambda: gx.equation(gx.GSTAR(), "A"), "model.fit"),
        (lambda: gx.equations(gx.SeasonalNaive().fit(panel)), "only for TSR"),
        (lambda: gx.equation(tsr, "A"), "Name one"),
        (lambda: gx.equation(tsr), "Name one"),
        (lambda: gx.equation(tsr, ["Z"]), "no series"),
        (lambda: gx.equations(tsr, part="errors"), "no model of its errors"),
        (lambda: gx.equations(gstar, part="error"), 'Did you mean "errors"'),
        (lambda: gx.matrix_form(tsr), "no matrix form"),
        (lambda: gx.matrix_form(gstar, "note"), 'Did you mean "notes"'),
        (lambda: gx.Equation("y").save(tmp_path / "y.pdf"), "must end in .docx"),
        (lambda: gx.Equation(r"\oint y").save(tmp_path / "y.docx"), "Save it as .tex"),
        (lambda: gx.Equation("y^{2").save(tmp_path / "y.docx"), "Save it as .tex"),
        (lambda: gx.save_equations(gx.Equation("y"), tmp_path / "y.tex"), "takes a dict"),
    ]:
        with pytest.raises(gx.InputError, match=message):
            call()
    assert not list(tmp_path.iterdir())
    (tmp_path / "taken.docx").mkdir()
    with pytest.raises(gx.InputError, match="cannot be written"):
        gx.Equation("y").save(tmp_path / "taken.docx")


def word_body(path):
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as archive:
        parts = {name: ElementTree.fromstring(archive.read(name)) for name in archive.namelist()}
    return parts["word/document.xml"]


def test_word_gets_native_matrices_with_the_estimates(tmp_path):
    fit = gx.GSTAR().fit(noise(3))
    gx.matrix_form(fit).save(path := tmp_path / "new" / "form.docx")
    own, neighbours, weights = (
        np.array([["".join(e.itertext()).replace("−", "-") for e in row] for row in rows], float)
        for rows in (matrix.findall(f"{M}mr") for matrix in word_body(path).iter(f"{M}m"))
    )
    np.testing.assert_allclose(own + neighbours @ weights, fit.var_matrices[1], rtol=0.005)
    assert "".join(word_body(path).itertext()).endswith("Location 2: B; Location 3: C")


def test_word_gets_scripts_accents_and_fractions_in_their_places(tmp_path):
    gx.Equation(r"\bar{e}^{(1)}_{2,t} = \frac{y^23}{1{,}5} \sum_{j} w").save(tmp_path / "e.docx")
    body = word_body(tmp_path / "e.docx")
    places = ["sSubSup/e/acc/e", "sSubSup/sub", "sSubSup/sup", "f/num/sSup/sup", "f/den", "nary/e"]
    found = [body.find(f".//{M}" + place.replace("/", f"/{M}")) for place in places]
    assert ["".join(part.itertext()) for part in found] == ["e", "2,t", "(1)", "2", "1,5", "w"]


def test_a_name_stays_text_in_jupyter_and_in_both_files(tmp_path):
    name = r"<b>*$x$_\input{y}&"
    equations = gx.equations(MEAN.fit(noise(1).rename(columns={"A": name})))
    [equation] = equations.values()
    beneath = ElementTree.fromstring(equation._repr_markdown_().split("\n\n")[1])
    assert beneath.text == f"Location 1: {name}"
    assert equation._repr_markdown_().count("$") == 4
    for ending in ("docx", "tex"):
        gx.save_equations(equations, tmp_path / f"all.{ending}")
    assert "".join(word_body(tmp_path / "all.docx").itertext()).count(name) == 2
    escaped = r"\textless{}b\textgreater{}*\$x\$\_\textbackslash{}input\{y\}\&"
    assert (tmp_path / "all.tex").read_text(encoding="utf-8").count(escaped) == 2


def test_lags_places_and_interventions_give_the_fitted_values():
    panel = noise(2)
    rain = noise(2, ["rain"]).iloc[::-1].set_axis(panel.index)
    first, second = panel.columns
    step = gx.Step(panel.index[50], series=[second], name="toll")
    pulse = gx.Pulse(panel.index[80], decay=0.5)
    fit = gx.TSR(gx.Intercept(), gx.Exogenous(rain, [0, 2]), step, pulse).fit(panel)
    time = np.arange(len(panel))
    for key in panel.columns:
        equation, own = gx.equation(fit, key), rain["rain", key[1]]
        values = {"x_{1,t}": own, "x_{1,t-2}": own.shift(2), "I_{1,t}": time >= 50}
        values["I_{2,t}"] = (time >= 80) * 0.5 ** (time - 80.0)
        fitted = computed(sides(equation)[0][1], r"[xIe]_\{.*?\}", lambda s, v=values: v.get(s, 0))
        np.testing.assert_allclose(fitted[2:], fit.fitted[key], atol=0.01)
        assert f"Regressor x1: rain at {key[1]}" in equation.key
        assert f"Intervention I2: pulse {panel.index[80]}, decay 0.5" in equation.key
        assert ("Intervention I1: toll (step" in equation.key) == (key != first)
