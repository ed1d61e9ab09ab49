import os
import re
import subprocess
import sys
from pathlib import Path

from pypdf import PdfReader

ROOT = Path(__file__).parents[2]


def test_the_first_bill_guide_works_word_for_word(tmp_path):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/first-bill.md").read_text(), re.DOTALL)
    script = f'tollbook() {{ "{sys.executable}" "{ROOT}/manage.py" "$@"; }}\n' + "".join(blocks)
    done = subprocess.run(
        ["sh", "-ec", script], cwd=tmp_path, env={"PATH": os.environ["PATH"]}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert re.search(r"Local switching .* 50 minutes × \$0.006275 +\$0.31\n", done.stdout)  # the preview
    text = "".join(page.extract_text() for page in PdfReader(tmp_path / "bills/2026-000001.pdf").pages)
    # 50 × 0.011596, 50 × 0.006275, 20 × 0.005, and their sum.
    for printed in ("Example Telephone", "0.58", "0.31", "0.10", "$0.99"):
        assert printed in text
