"""List, show or save the mappings that match a source system's files to ours."""

import argparse
import sys
from pathlib import Path

from calculations.core.findings import BookRefused
from xvareg.commands import DONE, refuse
from xvareg.commands._books import mapping_file
from xvareg.commands._django import start_django


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    actions.add_parser("list", help="the latest version of each mapping")
    show = actions.add_parser("show", help="print a mapping as JSON")
    show.add_argument("name", metavar="NAME", help="[INSTITUTION/]NAME[@VERSION]")
    save = actions.add_parser("save", help="save a JSON file as a mapping's next version")
    save.add_argument("name", metavar="NAME")
    save.add_argument("file", type=Path, metavar="FILE.json")
    save.add_argument("--institution", required=True, metavar="NAME", help="as its books name it")
    save.add_argument("--comment", default="", help="what changed, and why")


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
