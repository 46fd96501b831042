// SPDX-License-Identifier: GPL-2.0
/*
 * Following the token (JEM 1479 9.1). One that comes from another node than its holder
 * is a reissue, a second token, or follows frames that the capture lacks. Time tells which.
 */
#include "analyze.h"

/* So long past every watchdog, a ring that runs has made a new token. */
#define SILENCE_NS		NSEC_PER_SEC
/* JEM 1479 8.7: the timers count milliseconds. */
#define TIMER_TICK_NS		NSEC_PER_MSEC
/* So many holds are trusted to show what is usual for a node. */
#define HOLDS_TO_TRUST		3
#define HOLDS_TO_TRUST_WELL	32
/* A message or two can raise the IP identification as much as fewer turns do. */
#define UNSEEN_TURNS_MIN	3

/* The nodes that should have had their turn, from the holder on. */
struct stretch {
	u64 tw_ns, usual_ns, least_ns;
};

static u64 tw_ns_of(const struct ring *ring, const struct node *node)
{
	return from_ms(node->described ? node->tw_ms : ring->least_tw_ms);
}

/* Of a node whose token is the present frame. Its cyclic frames may be missing. */
static u64 turn_start_ns(const struct ring *ring, const struct node *node)
{
	return node->turn_ns >= ring->token.handed.at_ns ? node->turn_ns : ring->now.at_ns;
}

/* The member after @node on the way from the holder to @end, or NULL. */
static struct node *next_before(struct ring *ring, const struct node *node, const struct node *end)
{
	if (!node->next_member || node->next_member == node->number ||
	    !members_between(node->number, end->number, node->next_member))
		return NULL;
	return &ring->node[node->next_member];
}

#define for_each_skipped(ring, each, end) \
	for ((each) = &(ring)->node[(ring)->token.holder]; (each); \
	     (each) = next_before(ring, each, end))

/* A hold that is shorter than this is none of this node's. */
static u64 least_hold_ns(const struct node *node)
{
	if (node->hold.count >= HOLDS_TO_TRUST_WELL)
		return node->hold.min_ns / 4 * 3;
	return node->hold.count >= HOLDS_TO_TRUST ? node->hold.min_ns / 2 : 0;
}

static struct stretch survey(struct ring *ring, const struct node *end)
{
	struct stretch stretch = { .usual_ns = end->lead_ns, .least_ns = least_hold_ns(end) };
	const struct node *node;

	for_each_skipped(ring, node, end) {
		stretch.tw_ns += tw_ns_of(ring, node);
		stretch.usual_ns += durations_mean_ns(&node->hold);
		stretch.least_ns += least_hold_ns(node);
	}
	return stretch;
}

static bool past_all_watchdogs(const struct ring *ring, u64 waited_ns, u64 tw_ns)
{
	return waited_ns > tw_ns + from_ms(ring->token.rct_ms) + SILENCE_NS;
}

/* Laps may have gone by unseen, with ACKs in them. */
static void skip_laps(struct ring *ring)
{
	struct node *node;

	ring->token.lap += 2;
	for_each_known(ring, node) {
		node->ack_chances++;
		node->token_replaced = false;
		node->overtaken_by = 0;
	}
}

void token_lose_track(struct ring *ring)
{
	ring->token.holder = 0;
	skip_laps(ring);
}

/*
 * A capture that drops a burst of frames looks like a ring that stalls. But a node whose
 * IP identification rises evenly shows how many turns it has had meanwhile.
 */
static bool turns_went_unseen(const struct ring *ring, const struct node *node)
{
	const u16 usual = node->id_steps[0], step = ring->ip_id - node->token_id;
	const u64 lap_ns = durations_mean_ns(&ring->token.laps);
	u64 laps;

	if (!usual || usual != node->id_steps[1] || !lap_ns || !ring->token.holder)
		return false;
	/* Its other traffic raises it too, so the turns must fit the time. */
	laps = (ring->now.at_ns - ring->token.handed.at_ns) / lap_ns;
	return laps && step / usual >= max_t(u64, laps / 2, UNSEEN_TURNS_MIN);
}

static void on_unseen_laps(struct ring *ring)
{
	ring->token.gaps++;
	skip_laps(ring);
}

static void on_silence(struct ring *ring, u64 waited_ns)
{
	const struct finding gap = { FINDING_SILENCE, ring->token.handed,
				     .duration_ns = waited_ns };

	found(ring, gap,
	      "no token for %s, which fits no node's watchdog: the capture probably lacks frames",
	      format_duration(waited_ns).s);
	on_unseen_laps(ring);
}

/*
 * JEM 1479 9.1.3: a node that does not hear its token takes the sender for the holder,
 * and makes a new one when its watchdog and RCT have run out. Its first frame then comes
 * just on time for that, and far later than usual.
 */
static bool reissued_its_own(const struct ring *ring, const struct node *node, u64 lead_ns)
{
	const u64 start_ns = ring->token.handed.at_ns + lead_ns;
	const struct node *sender = &ring->node[ring->token.sender];
	const u64 watchdog_ns = sender->turn_ns - sender->lead_ns + tw_ns_of(ring, sender);
	const u64 rct_ns = node->turn_before_ns + from_ms(ring->token.rct_ms);
	const u64 due_ns = max(watchdog_ns + node->lead_ns, rct_ns);

	return node->hold.count >= HOLDS_TO_TRUST &&
	       lead_ns > max(2 * (node->lead_ns + TIMER_TICK_NS), durations_mean_ns(&node->hold)) &&
	       start_ns + TIMER_TICK_NS >= due_ns && start_ns <= due_ns + TIMER_TICK_NS;
}

static void on_unheard(struct ring *ring, const struct node *node, u64 waited_ns)
{
	const struct finding lost = { FINDING_TOKEN_LOST, ring->token.handed, waited_ns,
				      node->number, node->number };

	found(ring, lost, "node %u seems not to have heard the token: it made a new one after %s",
	      node->number, format_duration(waited_ns).s);
}

static void on_hold(struct ring *ring, struct node *node)
{
	const struct moment *handed = &ring->token.handed;
	const u64 hold_ns = ring->now.at_ns - handed->at_ns;
	const u64 lead_ns = turn_start_ns(ring, node) - handed->at_ns;
	const struct finding overrun = { FINDING_LONG_HOLD, *handed, hold_ns, node->number, 0 };

	if (past_all_watchdogs(ring, hold_ns, tw_ns_of(ring, node))) {
		on_silence(ring, hold_ns);
		return;
	}
	if (reissued_its_own(ring, node, lead_ns)) {
		on_unheard(ring, node, lead_ns);
		return;
	}
	durations_add(&node->hold, hold_ns, handed);
	node->lead_ns = lead_ns;
	if (hold_ns > tw_ns_of(ring, node))
		found(ring, overrun, "node %u held the token for %s, and its TW is %u ms",
		      node->number, format_duration(hold_ns).s, node->tw_ms);
}

/* JEM 1479 9.1.3 */
static void on_lost(struct ring *ring, const struct node *reissuer, u64 waited_ns)
{
	const struct token *token = &ring->token;
	struct node *holder = &ring->node[token->holder], *node;
	const struct finding lost = { FINDING_TOKEN_LOST, token->handed, waited_ns, holder->number,
				      reissuer->number };

	found(ring, lost, "node %u %s; node %u made a new one after %s", holder->number,
	      holder->turn_ns > token->handed.at_ns ? "sent data but not the token" :
						      "did not answer the token",
	      reissuer->number, format_duration(waited_ns).s);
	holder->token_replaced = true;
	holder->overtaken_by = reissuer->number;
	for_each_skipped(ring, node, reissuer)
		members_miss_turn(ring, node);
}

/* Two tokens are one finding for as long as they go round. Returns whether this is new. */
static bool begins_doubling(struct ring *ring)
{
	struct token *token = &ring->token;
	const bool is_new = token->count > token->doubled_until;

	token->doubled_until = token->count + 2ULL * ring->members;
	token->lap += 2;
	return is_new;
}

static void on_second(struct ring *ring, u8 maker, u8 holder)
{
	const struct finding doubled = { FINDING_TOKEN_DOUBLED, .node = maker, .peer = holder };

	if (begins_doubling(ring))
		found(ring, doubled, "node %u sent a token while node %u had one", maker, holder);
}

static void on_late(struct ring *ring, struct node *node)
{
	const u64 hold_ns = ring->now.at_ns - node->handed_ns;
	const struct finding doubled = { FINDING_TOKEN_DOUBLED, ring->now, hold_ns, node->number,
					 node->overtaken_by };

	durations_add(&node->hold, hold_ns, &ring->now);
	if (begins_doubling(ring))
		found(ring, doubled,
		      "node %u passed the token on after %s, when node %u had made a new one",
		      node->number, format_duration(hold_ns).s, node->overtaken_by);
}

static void on_gap(struct ring *ring, const struct node *sender, u64 waited_ns, u64 usual_ns)
{
	struct token *token = &ring->token;
	struct node *node;

	if (token->count > token->doubled_until)
		token->gaps++;
	for_each_skipped(ring, node, sender)
		node->ack_chances++;
	if (token->laps.count && waited_ns > usual_ns + durations_usual_ns(&token->laps) / 2)
		skip_laps(ring);
	/* If the holder is yet to pass its token on, there are two. */
	ring->node[token->holder].overtaken_by = sender->number;
	ring->node[token->holder].overtaken_ns = ring->now.at_ns;
}

/* A lap later, it would be the next token, and two frames that the capture lacks. */
static bool had_a_token(const struct ring *ring, const struct node *node)
{
	return node->overtaken_by &&
	       ring->now.at_ns - node->handed_ns < durations_usual_ns(&ring->token.laps) / 4 * 3;
}

static void on_out_of_turn(struct ring *ring, struct node *sender)
{
	const struct token *token = &ring->token;
	const u64 handed_ns = token->handed.at_ns, now_ns = ring->now.at_ns;
	const u64 waited_ns = turn_start_ns(ring, sender) - handed_ns;
	const struct stretch skipped = survey(ring, sender);
	const bool unusual = waited_ns > skipped.usual_ns + skipped.usual_ns / 2;
	const bool forsaken = past_all_watchdogs(ring, waited_ns, skipped.tw_ns);

	/* A device's timer, and the capture's clock, may be a tenth out. */
	if (!forsaken && unusual && waited_ns >= skipped.tw_ns - skipped.tw_ns / 10)
		on_lost(ring, sender, waited_ns);
	else if (!forsaken && sender->token_replaced)
		on_late(ring, sender);
	else if (had_a_token(ring, sender))
		on_second(ring, sender->overtaken_by, sender->number);
	else if (now_ns - handed_ns + ring->copy_lag_ns < skipped.least_ns)
		on_second(ring, sender->number, token->holder);
	else if (forsaken || (unusual && waited_ns > tw_ns_of(ring, &ring->node[token->holder])))
		on_silence(ring, waited_ns);
	else
		on_gap(ring, sender, waited_ns, skipped.usual_ns);
}

/*
 * A lap begins when the senders stop rising. It is timed between two tokens of one
 * node, the lowest that is seen in both laps, so a missing frame does not bend it.
 */
static void time_lap(struct ring *ring, struct node *sender)
{
	struct token *token = &ring->token;
	const u64 lap_ns = ring->now.at_ns - sender->token_ns;

	if (sender->number <= token->sender) {
		token->lap++;
		token->lap_measured = false;
	}
	if (!token->lap_measured && sender->tokens && sender->token_lap + 1 == token->lap) {
		durations_add(&token->laps, lap_ns, &ring->now);
		series_add_lap(&ring->series, ring->now.at_ns, lap_ns);
		token->lap_measured = true;
	}
	sender->token_lap = token->lap;
	sender->token_ns = ring->now.at_ns;
}

static void end_turn(struct ring *ring, struct node *node)
{
	if (!node->data_complete) {
		node->ack_chances++;
		ring->token.gaps += node->sends_cyclic && node->tokens &&
				    node->number == ring->token.holder;
	}
	node->data_complete = false;
	node->token_replaced = false;
	node->overtaken_by = 0;
	node->tokens++;
	node->id_steps[1] = node->id_steps[0];
	node->id_steps[0] = ring->ip_id - node->token_id;
	node->token_id = ring->ip_id;
}

static void hand_over(struct ring *ring, const struct flnet_frame *frame)
{
	struct node *next = &ring->node[frame->dna];
	struct token *token = &ring->token;

	token->sender = frame->sna;
	token->holder = frame->dna;
	token->handed = ring->now;
	token->rct_ms = frame->rct_ms;
	next->handed_ns = ring->now.at_ns;
	next->token_replaced = false;
	next->overtaken_by = 0;
	next->recent.turn++;
}

void token_on_cyclic(struct ring *ring, const struct flnet_frame *frame)
{
	struct node *node = &ring->node[frame->sna];

	if (frame->cbn == 1) {
		node->turn_before_ns = node->turn_ns;
		node->turn_ns = ring->now.at_ns;
	}
	node->data_complete = frame->cbn == frame->tbn;
}

/*
 * Whether the capture merely shows this token after those that followed it: by its time
 * stamp, or as the mirror's copy of a frame that it lacks.
 */
static bool is_straggler(const struct ring *ring, const struct node *sender)
{
	return ring->now.out_of_order ||
	       (ring->copies && sender->overtaken_by && !sender->token_replaced &&
		ring->now.at_ns - sender->overtaken_ns <= ring->copy_lag_ns);
}

void token_on_token(struct ring *ring, const struct flnet_frame *frame)
{
	struct node *sender = &ring->node[frame->sna];
	struct token *token = &ring->token;

	token->count++;
	if (token->holder != frame->sna && is_straggler(ring, sender)) {
		end_turn(ring, sender);
		return;
	}
	if (turns_went_unseen(ring, sender))
		on_unseen_laps(ring);
	else if (token->holder == frame->sna)
		on_hold(ring, sender);
	else if (token->holder)
		on_out_of_turn(ring, sender);
	members_on_token(ring, frame);
	time_lap(ring, sender);
	end_turn(ring, sender);
	hand_over(ring, frame);
}

/* For when nodes ask to join, and for the end of the capture. */
void token_check_stopped(struct ring *ring)
{
	const struct token *token = &ring->token;
	const u64 waited_ns = ring->now.at_ns - token->handed.at_ns;
	const struct finding stop = { FINDING_RING_STOPPED, token->handed, waited_ns, token->holder,
				      token->sender };

	if (!token->holder ||
	    !past_all_watchdogs(ring, waited_ns, tw_ns_of(ring, &ring->node[token->holder])))
		return;
	found(ring, stop,
	      "the ring stopped: node %u sent the token to node %u, and none followed for %s",
	      token->sender, token->holder, format_duration(waited_ns).s);
	members_disband(ring, &token->handed);
	token_lose_track(ring);
}
