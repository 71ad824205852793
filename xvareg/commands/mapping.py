"""Save, list or show mappings of a system's files to ours.

A mapping gives our names for a source system's files, headers and codes, and can filter, scale, sign and join its rows.
The site builds one from a sample, under Book > Mappings.

xvareg mapping save desk mapping.json --institution "First Bank"
xvareg mapping list
xvareg mapping show desk@2 > mapping.json
"""

import argparse
import sys
from pathlib import Path

from calculations.core.findings import BookRefused
from xvareg.commands import DONE, refuse
from xvareg.commands._books import mapping_file
from xvareg.commands._django import start_django
from xvareg.commands._help import actions_of


def configure(parser: argparse.ArgumentParser) -> None:
    action = actions_of(parser)
    save = action("save", "Save a JSON file as a mapping's next version.")
    save.add_argument("name", metavar="NAME", help="what an upload or --mapping will call it")
    save.add_argument("file", type=Path, metavar="FILE.json", help="the mapping, as `show` prints one")
    save.add_argument("--institution", required=True, metavar="NAME", help="as its books name it")
    save.add_argument("--comment", default="", metavar="TEXT", help="what changed, and why")
    action("list", "Show the latest version of each mapping.")
    show = action("show", "Print a mapping as JSON.")
    show.add_argument("name", metavar="NAME", help="[INSTITUTION/]NAME[@VERSION]; default: its latest version")


def run(args: argparse.Namespace) -> int:
    actor = start_django()
    from xvareg.accounts.services import ensure_institution
    from xvareg.mappings import selectors, services

    if args.action == "list":
        for version in selectors.latest_versions():
            print(f"{version.institution.slug}/{version}\t{', '.join(version.definition['tables'])}")
    elif args.action == "show":
        sys.stdout.write(selectors.version_called(args.name).as_mapping().to_json().decode())
    else:
        try:
            definition = mapping_file(args.file).to_dict()
        except BookRefused as refusal:
            return refuse(refusal)
        name = services.valid_name(args.name)
        institution = ensure_institution(actor=actor, name=args.institution, lei="")
        print(
            services.save_mapping(
                actor=actor, institution=institution, name=name, definition=definition, comment=args.comment
            )
        )
    return DONE
