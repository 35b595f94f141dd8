import pytest

import gstarx as gx

SHORT = gx.load_tourists().iloc[:12]
MODELS = {"naive": gx.SeasonalNaive(), "mean": gx.TSR(gx.Intercept())}


def test_a_failure_is_raised_with_the_name_of_its_model():
    with pytest.raises(gx.InputError, match="Too few months") as caught:
        gx.fit_each(MODELS, SHORT)
    assert caught.value.__notes__ == ['The model is "naive".']


def test_a_failure_can_be_skipped_even_if_no_model_is_left():
    with pytest.warns(gx.LeftOutWarning, match=r"^naive is left out\. Too few months"):
        fits = gx.fit_each(MODELS, SHORT, skip_failures=True)
        assert gx.fit_each({"naive": MODELS["naive"]}, SHORT, skip_failures=True) == {}
    assert list(fits) == ["mean"]
    assert fits["mean"].forecast(1).iloc[0].tolist() == pytest.approx(SHORT.mean().tolist())


@pytest.mark.parametrize("models", [[gx.GSTAR()], {"class": gx.GSTAR}])
def test_only_models_by_name_are_taken(models):
    with pytest.raises(gx.InputError, match="unfitted models by name"):
        gx.fit_each(models, SHORT)
