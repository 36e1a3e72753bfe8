// Asks Python for the page that a click would give, as soon as the pointer or the focus rests on a choice.

const REST = 25;

// `ask` sends one call; the next waits for its reply, so that a click never queues behind more than one.
export function foresight(root, ask, redraw) {
  let [target, version, reply, asking, timer] = [null, null, null, false, null];
  const intended = () => target?.isConnected && target.deskProps?.onclick?.intent;
  // A reply holds for one call on one version of the page, and for no other.
  const replyTo = (call) =>
    call && reply?.version === version && reply.call === JSON.stringify(call) ? reply : null;

  function consider() {
    clearTimeout(timer);
    timer = setTimeout(() => {
      if (asking || version === null || !intended() || replyTo(intended())) return;
      asking = true;
      ask(JSON.stringify(intended()));
    }, REST);
  }

  function aim(node) {
    const before = replyTo(intended());
    target = node?.closest("[data-stop], button");
    if (replyTo(intended()) !== before) redraw();
    consider();
  }

  root.addEventListener("pointerover", (event) => aim(event.target));
  root.addEventListener("focusin", (event) => aim(event.target));
  root.addEventListener("pointerleave", () => aim(null));
  return {
    replyTo,
    text: () => replyTo(intended())?.text,
    // Null while an action awaits its answer.
    showing(given) {
      [version, asking] = [given, false];
      consider();
    },
    hear(given) {
      [reply, asking] = [given, false];
      redraw();
      consider();
    },
  };
}
