"""Opens the dashboard, and lends it what its folder may not import."""

from ..sessions.session import Session


def open_dashboard(session: Session | None, note: str = "") -> bool:
    """On a session, or on the list of them. Gives whether the user paused it with Ctrl-C."""
    from .progress import follow_in_lines

    if session:
        follow_in_lines(session)
    return False
