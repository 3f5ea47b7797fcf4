import pytest

from databases import opened


@pytest.fixture(
    scope="session",
    params=[
        "sqlite",
        "duckdb",
        pytest.param("postgres", marks=pytest.mark.server),
        pytest.param("mysql", marks=pytest.mark.server),
        pytest.param("spark", marks=pytest.mark.spark),
    ],
)
def database(request):
    with opened(request.param) as found:
        yield found
