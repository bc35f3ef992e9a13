"""Values that all servers share for a short time. They stand in the table of sessions, whose rows also expire."""

import json
from datetime import datetime, timedelta
from typing import Any

from django.contrib.sessions.models import Session
from django.db import IntegrityError, transaction
from django.utils.crypto import salted_hmac

#: That of a session's key.
_NAME_CHARACTERS = 40


def name_for(purpose: str, *parts: Any) -> str:
    """Only the server can work it out, and it tells nothing of the parts."""
    return str(salted_hmac(purpose, json.dumps(parts), algorithm="sha256").hexdigest()[:_NAME_CHARACTERS])


def add(name: str, value: Any, lifetime: timedelta) -> bool:
    """False if the name is taken. Of two that add it at once, exactly one succeeds."""
    Session.objects.filter(expire_date__lt=datetime.now()).delete()
    try:
        with transaction.atomic():
            Session.objects.create(session_key=name, **_columns(value, lifetime))
    except IntegrityError:
        return False
    return True


def put(name: str, value: Any, lifetime: timedelta) -> None:
    if not Session.objects.filter(session_key=name).update(**_columns(value, lifetime)):
        add(name, value, lifetime)


def get(name: str) -> Any:
    """None if there is none, or no longer."""
    texts = Session.objects.filter(session_key=name, expire_date__gte=datetime.now()).values_list("session_data")
    return next((json.loads(text) for (text,) in texts), None)


def remove(name: str) -> None:
    Session.objects.filter(session_key=name).delete()


def _columns(value: Any, lifetime: timedelta) -> dict[str, Any]:
    return {"session_data": json.dumps(value), "expire_date": datetime.now() + lifetime}
