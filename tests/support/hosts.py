"""A host that tells what it was asked to compute."""

from qittls.experiments.host import Host


class RecordingHost(Host):
    def __init__(self):
        super().__init__()
        self.done = []

    def memo(self, key, compute, doing, heavy=False):
        if self.recall(key) is None:
            self.done.append(doing)
        return super().memo(key, compute, doing, heavy)
