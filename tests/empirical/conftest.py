import pytest


@pytest.fixture(params=["numpy", "compiled"])
def route(request, monkeypatch):
    """Run small data through the kernels too, and in many tiles."""
    if request.param == "compiled":
        for module in "_patterns", "_column_pairs", "_subset_counts":
            monkeypatch.setattr(f"signature.empirical.{module}.SMALL", 0)
        monkeypatch.setattr("signature.empirical._patterns._TILE", 400)
        monkeypatch.setattr("signature.empirical._column_pairs._WORDS_IN_A_TILE", 1)
        monkeypatch.setattr("signature.empirical._subset_counts._WORDS_IN_A_TILE", 1)
