import pytest
from servers import PASSWORD, Client, fresh_database

from railrams import InputError
from railrams.web.public_address import normalised


@pytest.mark.parametrize(
    ("typed", "origin"),
    [
        ("HTTPS://RAMS.Example.org:443/", "https://rams.example.org"),
        ("http://rams.example.org:80", "http://rams.example.org"),
        ("https://rams.example.org:80", "https://rams.example.org:80"),
        ("https://철도.example.org", "https://xn--hq1bk58b.example.org"),
        ("https://[2001:DB8::1]:8443", "https://[2001:db8::1]:8443"),
    ],
)
def test_an_address_is_spelt_as_a_browser_sends_it(typed, origin):
    assert normalised(typed).origin == origin


@pytest.mark.parametrize(
    "typed", ["rams.example.org", "https://a.example/x", "https://a.example:x", "https://u@a.example"]
)
def test_anything_else_is_refused(typed):
    with pytest.raises(InputError, match="--url takes"):
        normalised(typed)


@pytest.mark.parametrize(("proxy", "others_get"), [("127.0.0.1", 302), ("127.0.0.2", 429)])
def test_only_the_named_proxy_is_believed_about_who_signs_in(proxy, others_get):
    with fresh_database() as database:
        database.serve().administrator()
        server = database.spawn("--proxy", proxy)

        def sign_in(forwarded_for, password):
            client = Client(server)
            client.session.headers["X-Forwarded-For"] = forwarded_for
            client.get("/login/")
            return client.post("/login/", username="admin", password=password, follow=False).status_code

        # A client can put any address before the one that the proxy adds.
        assert [sign_in(f"198.51.100.{n}, 192.0.2.1", "wrong") for n in range(5)][-1] == 429
        assert sign_in("192.0.2.2", PASSWORD) == others_get
