"""The example is simulated, so it is a study of its own, where it cannot mix with anyone's records."""

from railrams.examples import examples_folder
from railrams.web.jobs import queue
from railrams.web.jobs.running import Task
from railrams.web.models import Account, Job, Workspace
from railrams.web.store.changes import locked
from railrams.web.store.staging import sweep
from railrams.web.store.studies import is_empty
from railrams.web.store.uploads import import_source
from railrams.web.store.workspaces import add_study, changing_the_server, studies_of


def example_for(account: Account) -> tuple[Workspace, Job | None]:
    """The one that this account may open, or else a new one; and the job that fills it, if it is empty."""
    with changing_the_server():
        account = Account.objects.get(pk=account.pk)  # a first click may just have given it a role
        study = next((each for each in studies_of(account) if each.is_example), None)
        study = study or add_study(None, account)
        with study.entered(), locked():
            loading = queue.enqueue(load.name, [account.pk], queue.IMPORTS, "example") if is_empty() else None
    return study, loading


@Task
def load(account: int) -> None:
    sweep.run()
    if is_empty():
        import_source([examples_folder() / "metro"], {}, Account.objects.get(pk=account))
