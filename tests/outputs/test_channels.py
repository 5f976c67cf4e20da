import logging

import pytest
from pydantic import SecretStr

from monitor.errors import InputError
from monitor.outputs.channels import DeliveryError, open_channels
from tests.support.ports import free_port


def channel(address):
    (only,) = open_channels([SecretStr(address)])
    return only


def test_a_webhook_gets_the_text_unchanged(webhook):
    body = 'M ≥ 1.5 & <b>"房総"</b>\nC:\\new :smile:'
    channel(webhook.address).send("swarm: 房総", body, firing=True)
    channel(webhook.address).send("over", "calm", firing=False)
    assert [(sent["title"], sent["message"], sent["type"]) for sent in webhook.messages] == [
        ("swarm: 房総", body, "warning"),
        ("over", "calm", "success"),
    ]


@pytest.mark.parametrize("option", ["", "?optional=yes"])
def test_a_refusal_is_an_error_and_the_channel_recovers(webhook, option):
    hook = channel(webhook.address + option)
    webhook.status = 503
    with pytest.raises(DeliveryError, match="503"):
        hook.send("title", "body", firing=True)
    webhook.status = 200
    hook.send("title", "body", firing=True)
    assert len(webhook.messages) == 1


@pytest.mark.parametrize(
    "form", ["json://me:hunter2@{}/hunter2", "mailto://me:hunter2@{}?from=a@example.org"]
)
def test_a_dead_server_gives_the_cause_and_no_secret(form):
    with pytest.raises(DeliveryError, match=r"127\.0\.0\.1.*refused") as raised:
        channel(form.format(f"127.0.0.1:{free_port()}")).send("title", "body", firing=True)
    assert "hunter2" not in str(raised.value)


def test_mail_keeps_text_as_text(smtp):
    channel(smtp.address).send("房総\r\nBcc: other@example.org", "<img src=x> & 群発", firing=True)
    (mail,) = smtp.messages
    assert (mail["Subject"], mail["To"], mail["Bcc"]) == (
        "房総 Bcc: other@example.org",
        "duty@example.org",
        None,
    )
    assert mail.get_content_type() == "text/plain"
    assert mail.get_content() == "<img src=x> & 群発\r\n"


def test_mail_that_is_asked_for_as_html_is_escaped(smtp):
    channel(smtp.address + "&format=html").send("title", "<img src=x>", firing=True)
    html = smtp.messages[0].get_body(("html",)).get_content()
    assert "&lt;img" in html
    assert "<img" not in html


def test_refused_mail_is_an_error_and_no_repeat_is_held_back(smtp):
    mailbox = channel(smtp.address)
    smtp.reply = "552 mailbox full"
    with pytest.raises(DeliveryError, match="mailbox full"):
        mailbox.send("title", "body", firing=True)
    smtp.reply = "250 OK"
    for _ in range(2):
        mailbox.send("title", "body", firing=True)
    assert len(smtp.messages) == 2


@pytest.mark.parametrize(
    "address",
    [
        "",
        "hunter2",
        "nosuch://hunter2",
        "tgram://hunter2",
        "json://127.0.0.1/hunter2, json://127.0.0.1/b",
        "mailto://127.0.0.1?from=a@example.org&to=hunter2",
    ],
)
def test_a_bad_address_is_named_by_its_position(address):
    with pytest.raises(InputError, match=r"alerts\.notify\[1\]") as raised:
        open_channels([SecretStr("json://127.0.0.1/"), SecretStr(address)])
    assert "hunter2" not in str(raised.value)


def test_keys_are_stable_and_an_address_counts_once():
    channels = open_channels([SecretStr(f"json://127.0.0.1/{path}") for path in "aba"])
    assert len(channels) == 2
    # Stored with undelivered messages, so it may not change between versions.
    assert channels[0].key == "22b50b54eb4c4d77"
    assert channels[1].key != channels[0].key


@pytest.mark.parametrize(
    ("address", "label"),
    [
        ("json://me:hunter2@localhost:9000/hunter2", "json://localhost"),
        ("mailtos://me:hunter2@mail.example.org?to=a@example.org", "mailtos://mail.example.org"),
        ("tgram://123456789:hunter2/4242", "tgram://"),
        ("pbul://o.hunter", "pbul://"),
        ("ntfy://hunter2", "ntfy://"),
    ],
)
def test_a_label_shows_a_host_but_no_token(address, label):
    assert channel(address).label == label


def test_apprise_logs_nothing_of_its_own():
    records = []
    handler = logging.Handler()
    handler.emit = records.append
    logging.getLogger().addHandler(handler)
    try:
        with pytest.raises(InputError):
            channel("tgram://hunter2")
    finally:
        logging.getLogger().removeHandler(handler)
    assert records == []
