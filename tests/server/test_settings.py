from dataclasses import fields
from pathlib import Path

import pytest

from hallplan_server.settings import Settings, SettingsError, flag
from tests.support.service import ROOT

TLS = {"tls_cert": Path("c.pem"), "tls_key": Path("k.pem")}


def test_flags_win_over_the_environment():
    environment = {"HALLPLAN_MAX_SOLVES": "3", "HALLPLAN_MAX_QUEUE": "4", "HALLPLAN_TOKENS": "a, b"}
    settings = Settings.load(environment, max_solves=None, max_queue=0)
    assert (settings.max_solves, settings.max_queue, settings.tokens) == (3, 0, ("a", "b"))
    assert settings.listen == "127.0.0.1:50051"


def test_tokens_stay_out_of_the_repr():
    assert "s3cret" not in repr(Settings(tokens=("s3cret",)))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("MAX_SOLVES", "two", "HALLPLAN_MAX_SOLVES is 'two'; give a whole number"),
        ("MAX_SOLVES", "0", "--max-solves is 0; give 1 to 256"),
        ("MAX_TIME_LIMIT", "nan", "--max-time-limit is nan"),
        ("ALLOW_INSECURE", "perhaps", "give true or false"),
        ("LISTEN", "50051", "give HOST:PORT"),
        ("LISTEN", "::1:50051", "give HOST:PORT"),
        ("METRICS_LISTEN", "localhost:70000", "--metrics-listen"),
        ("TLS_CERT", "c.pem", "give both"),
        ("TLS_CLIENT_CA", "ca.pem", "needs TLS"),
        ("TOKENS", ",", "holds no token"),
        ("HTTP", "0.0.0.0:8080", "--http 0.0.0.0:8080 reaches beyond loopback"),
        ("CORS_ORIGIN", "https://plan.example", "give --http"),
        ("KEEP_RUNS", "30", "give --data-dir"),
        ("LOG_LEVEL", "loud", "give one of"),
    ],
)
def test_a_bad_setting_names_its_cure(name, text, words):
    with pytest.raises(SettingsError, match=words):
        Settings.load({f"HALLPLAN_{name}": text})


@pytest.mark.parametrize("address", ["0.0.0.0:1", "[::]:1", "plant.example:1"])
def test_beyond_loopback_takes_tls_and_authentication_or_a_flag(address):
    for too_little in ({}, TLS, {"tokens": ("t",)}):
        with pytest.raises(SettingsError, match="--allow-insecure"):
            Settings(listen=address, **too_little)
    for enough in ({"allow_insecure": True}, TLS | {"tokens": ("t",)}, TLS | {"tls_client_ca": Path("ca.pem")}):
        assert Settings(listen=address, **enough).listen == address


def test_every_setting_is_documented():
    page = (ROOT / "docs/operating.md").read_text(encoding="utf-8")
    assert [item.name for item in fields(Settings) if f"`{flag(item.name)}" not in page] == ["tokens"]


@pytest.mark.parametrize("origin", ["*", "null", "plan.example", "https://plan.example/"])
def test_an_origin_is_named_in_full(origin):
    with pytest.raises(SettingsError, match="give a scheme and a host"):
        Settings(http="127.0.0.1:0", cors_origin=(origin,))
