import atexit
import os
import re
import shutil
import tempfile

# Tests never touch anyone's books, mail server or bucket: each process gets a home of its own.
for name in list(os.environ):
    if re.match("TOLLBOOK_(?!TEST_)|AWS_|CELERY_|DATABASE_URL|EMAIL_URL", name):
        del os.environ[name]
os.environ["TOLLBOOK_HOME"] = tempfile.mkdtemp(prefix="tollbook-tests-")
atexit.register(shutil.rmtree, os.environ["TOLLBOOK_HOME"], ignore_errors=True)
if url := os.environ.get("TOLLBOOK_TEST_DATABASE_URL"):
    os.environ["DATABASE_URL"] = url

from tollbook.settings import *  # noqa: E402, F403
from tollbook.settings import DATABASES, TOLLBOOK_HOME  # noqa: E402

DATABASES["default"]["TEST"] = {"MIGRATE": False}  # as in `init`; tests/released runs the migrations
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["TEST"]["NAME"] = str(TOLLBOOK_HOME / "test.sqlite3")
    DATABASES["default"]["OPTIONS"]["init_command"] += ";PRAGMA synchronous=OFF"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
