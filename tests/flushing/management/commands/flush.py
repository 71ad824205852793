from django.core.management.commands import flush

from xvareg.audit import guards


class Command(flush.Command):
    def handle(self, **options):
        guards.remove()
        super().handle(**options)
        guards.install()
