#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Plants faults in a copy of the core, one at a time, and sees that the scenarios catch each."""
import glob
import os
import sys

sys.path.append(os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "host"))
from host import TOP, contains, equal, main, run  # noqa: E402

# Its name, the file, a text there, what replaces that, and what the scenarios must say.
FAULTS = (
    ("blocks_of_two_turns_are_joined", "cyclic.c", "!is_of_another_turn(reassembly, frame)", "true",
     "half old and half new"),
    ("each_block_has_an_image_of_its_own", "cyclic.c", "frame->tfl += total",
     "flnet_memory_take_image(core);\n\tframe->tfl += total", "half old and half new"),
    ("a_frame_writes_the_own_region", "memory.c", "if (flnet_spans_overlap(span, spared))", "if (false)",
     "its own words written"),
    ("one_word_of_area_1_is_stored", "memory.c", "words, region->area1, spared->area1",
     "words, (struct flnet_span){ region->area1.address, !!region->area1.words }, spared->area1", "lacks a peer's words"),
    ("a_late_copy_of_a_message_is_taken", "inbox.c", "if (is_copy_of(message, taken, COPY_SECONDS))", "if (false)",
     "twice"),
    ("a_refusal_counts_as_delivery", "outbox.c", "ack.status == FLNET_ACK_OK", "ack.status", "never arrived"),
    ("messages_leave_last_first", "jobs.c", "list_add_tail(&job->link, &route_of(core, job)->jobs);",
     "list_add_tail(&job->link, route_of(core, job)->jobs.next);", " before "),
    ("the_wait_for_admission_has_no_end", "join.c",
     "FLNET_STATE_TOKEN_WAIT);\n\tflnet_timer_start(core, FLNET_TIMER_3CWT, FLNET_3CWT_MS);",
     "FLNET_STATE_TOKEN_WAIT);", "has no deadline"),
    ("only_the_own_mft_is_kept", "peers.c", "mft = max(mft, peer->mft_100us);", "", "within MFT"),
    ("a_late_token_is_sent", "token.c", "FLNET_TIMER_THT, core->pace.known_tw_ms)",
     "FLNET_TIMER_THT, 255)", "after its TW"),
    ("two_tokens_in_a_ring_of_two_are_left_in_step", "token.c", "uneven_turns = UNEVEN_TURNS;",
     "uneven_turns = core->status->ring.peers > 1 ? UNEVEN_TURNS : 0;", "just one token"),
    ("a_dead_node_is_never_dropped", "peers.c", "if (peers->heard != core->status->ring.peers) {", "if (false) {",
     "wrong node table"),
)
# The same for mixed rings, with the arguments that find each fault.
MIXED_FAULTS = (
    ("rct_follows_laps_with_messages", "token.c", "if (token->message_in_lap) {",
     "if (token->message_in_lap && core->status->ring.lap % 16) {", "messages out against", "--compare 0 70"),
    ("the_declared_tw_is_only_the_setting", "pace.c", "if (tw_ms < self->config.tw_ms ||", "if (true ||",
     "tokens lost against", "--compare 0 30"),
    ("seq_starts_again_after_a_rejoin", "jobs.c", "flnet_jobs_fail(core, node, ENETDOWN);",
     "flnet_jobs_fail(core, node, ENETDOWN);\n\t\troute->last_seq = 0;", "messages lost on receipt against",
     "--compare 0 60"),
    ("frames_are_spaced_for_the_own_link", "pace.c", "core->peers.has_device ? FLNET_SLOWEST_MBPS : 0", "0",
     "within MFT", "--mixed 0 3000"),
    ("a_master_in_a_ring_solicits_no_slave", "solicit.c", "if (is_missing(core, node)) {", "if (false) {",
     "never solicited", "--mixed 0 3000"),
)
CC = ["cc", "-std=gnu11", "-O1", "-fno-strict-aliasing", "-D_GNU_SOURCE",
      *(f"-I{TOP}/{path}" for path in ("uapi", "tools/include", "net/flnet", "net/flnet/core", "selftests/lib"))]
BUILT = f"{TOP}/.build/planted"


def build_sound_objects():
    os.makedirs(BUILT, exist_ok=True)
    for stale in glob.glob(f"{BUILT}/*.o"):
        os.remove(stale)
    sources = [name for pattern in ("net/flnet/core/*.c", "selftests/scenario/*.c", "selftests/lib/*.c",
                                    "selftests/sim/sim.c", "selftests/sim/checks.c", "selftests/plc/*.c")
               for name in glob.glob(f"{TOP}/{pattern}")
               if not name.endswith(("plc/main.c", "plc/console.c", "_test.c"))]
    run(CC + ["-c"] + [name for name in sources if "/selftests/plc/" not in name], cwd=BUILT, timeout=600)
    # Some of the strict device's files have the same names as the core's.
    run(CC + ["-r", "-o", "plc.o"] + [name for name in sources if "/selftests/plc/" in name], cwd=BUILT, timeout=600)


def plant(file, sound, faulty, verdict, arguments="0 3000"):
    with open(f"{TOP}/net/flnet/core/{file}") as source:
        text = source.read()
    equal(text.count(sound), 1)
    with open(file, "w") as copy:
        copy.write(text.replace(sound, faulty))
    others = [name for name in glob.glob(f"{BUILT}/*.o") if not name.endswith(f"/{file[:-1]}o")]
    run(CC + ["-o", "scenarios", file] + others, timeout=600)
    report = run(f"./scenarios {arguments}", 1, timeout=600).stdout
    contains(report, verdict)
    print(next(line for line in report.splitlines() if verdict in line))
    if arguments.startswith("--compare"):
        return
    # The seed that it prints shows the same.
    equal(run(f"{report.split('replay this with ')[-1]} 1", 1, timeout=600).stdout, report)


build_sound_objects()
main({f"test_{name}": lambda fault=fault: plant(*fault) for name, *fault in FAULTS + MIXED_FAULTS})
