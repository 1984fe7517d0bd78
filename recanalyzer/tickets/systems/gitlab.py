"""GitLab. An upload belongs to the project, and reaches the issue as a link in the note."""

import base64
import json
import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

import httpx

from recanalyzer.errors import SettingsError, TicketError
from recanalyzer.tickets.comment import listed_files
from recanalyzer.tickets.credentials import Credentials
from recanalyzer.tickets.failures import Advice, NotHereError
from recanalyzer.tickets.files import Upload
from recanalyzer.tickets.systems.base import Address, Attachment, Contents, Ticket, site_of

_PATH = re.compile(
    r"/(?P<project>\w[\w.+-]*(?:/(?!-/)[\w.+-]+)+?)(?:/-)?"
    r"/(?:issues|work_items)(?:/incident)?/(?P<number>[0-9]+)(?:/[a-z_]*)?",
    re.ASCII,
)


class GitLab(Ticket):
    """An issue or incident in GitLab."""

    name = "GitLab"
    example = "…/GROUP/PROJECT/-/issues/1"
    advice = Advice(
        token="an access token that has the api scope and has not expired",
        permission="a role that may comment in this project, and use a token with the api scope",
    )

    @staticmethod
    def locate(url: httpx.URL) -> Address | None:
        url = _from_side_panel(url) or url
        # Under /groups/ lie epics, which have another API.
        if url.path.startswith("/groups/") or not (found := _PATH.fullmatch(url.path)):
            return None
        project, number = found.groups()
        page = f"{project}/-/issues/{number}"
        return Address(site=site_of(url), key=number, container=project, page=page)

    @staticmethod
    def sign_in(address: Address, credentials: Credentials) -> dict[str, str]:
        return {"PRIVATE-TOKEN": credentials.token}

    @staticmethod
    def preformatted(text: str) -> str:
        return f"```\n{text}\n```"

    def open(self) -> None:
        prefix, self._project = self._find_project()
        # By number: a project that was renamed still answers to its old path, but takes no writes.
        self._path = f"{prefix}api/v4/projects/{self._project['id']:d}"
        issue = self.session.get(f"{self._path}/issues/{self.address.key}")
        if issue.get("moved_to_id"):
            raise TicketError(
                "This GitLab issue was moved to another project; open it in a browser and use "
                "its new address."
            )
        self._notes = f"{self._path}/issues/{self.address.key}/notes"
        self._links: list[str] = []

    def read(self) -> Contents:
        # Oldest first, so that a note added meanwhile does not shift the pages.
        pages = self.session.pages(self._notes, {"per_page": 100, "sort": "asc"}, _following)
        notes = [note["body"] or "" for page in pages for note in page]
        return Contents([Attachment(name) for name in listed_files(notes)], notes)

    def before_upload(self, uploads: Sequence[Upload]) -> str | None:
        public = self._project.get("visibility") == "public"
        guarded = not public and self._project.get("enforce_auth_checks_on_uploads")
        exposed = [
            upload.name
            for upload in uploads
            if public or (upload.media_type.startswith("image/") and not guarded)
        ]
        if not exposed:
            return None
        cause = "is public" if public else "serves images without a sign-in"
        return (
            f"The GitLab project {self.address.container} {cause}: anyone with the link can "
            f"download {', '.join(exposed)}, even from a confidential issue."
        )

    def upload(self, upload: Upload) -> None:
        stored = self.session.write(
            "POST",
            f"{self._path}/uploads",
            f"attach {upload.name}",
            repeatable=True,  # An upload that no note links does not show on the issue.
            files={"file": (upload.name, upload.content, upload.media_type)},
        )
        self._links.append(f"- [`{upload.name}`]({quote(stored['url'], safe='/%+')})")

    def comment(self, text: str) -> None:
        body = "\n".join([text, "", *self._links])
        self.session.write("POST", self._notes, "comment", json={"body": body})

    def _find_project(self) -> tuple[str, Any]:
        """Return the site's prefix and the project; the address cannot tell prefix from group."""
        parts, errors = self.address.container.split("/"), []
        for split in range(len(parts) - 1):
            prefix = "".join(f"{part}/" for part in parts[:split])
            project = quote("/".join(parts[split:]), safe="")
            try:
                return prefix, self.session.get(f"{prefix}api/v4/projects/{project}")
            except NotHereError as error:
                errors.append(error)
        raise errors[0]


def _from_side_panel(url: httpx.URL) -> httpx.URL | None:
    """A list or board names the issue that it shows at its side in a parameter: JSON, in Base64."""
    shown, (listed, mark, _) = url.params.get("show", ""), url.path.partition("/-/")
    if not (shown and mark):
        return None
    try:
        # A plus sign that was not escaped has become a blank.
        item = json.loads(base64.urlsafe_b64decode(shown.replace(" ", "-") + "=="))
        project, number = f"/{item['full_path']}", int(item["iid"])
        prefix, grouped, group = listed.partition("/groups/")
        prefix = prefix if grouped else listed.removesuffix(project)
        if project == f"/{group}" or not (grouped or listed.endswith(project)):
            raise ValueError("it is an epic, or an item of another project")
        return url.copy_with(path=f"{prefix}{project}/-/issues/{number}", query=None)
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError, httpx.InvalidURL):
        if _PATH.fullmatch(url.path):
            return None
        raise SettingsError(
            "This GitLab address does not say which of the project's issues its side panel shows; "
            "open the issue in a full page, and copy that address."
        ) from None


def _following(page: Any, response: httpx.Response) -> dict[str, Any] | None:
    # Only the link's parameters: behind a reverse proxy its host may be an internal one.
    if link := response.links.get("next"):
        return dict(httpx.URL(link["url"]).params)
    number = response.headers.get("X-Next-Page")
    return {"page": number} if number else None
