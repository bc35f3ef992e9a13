"""A log of 60 door failures, on which the tests of editing start."""

LOG = "id,date,unit,item,delay_min\n" + "".join(f"F{n},2024-{n % 12 + 1:02}-10,T{n % 3},Door,{n}\n" for n in range(60))


def ranked(user, name):
    return sum(row["failures"] for row in user.result("rank")["rows"] if row["name"] == name)
