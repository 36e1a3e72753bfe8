// Asks Python for the page that a click would give, as soon as the pointer or the focus rests on a choice.

const REST = 25;

// `ask` sends one call; the next waits for its reply, so that a click never queues behind more than one.
export function foresight(root, ask, redraw) {
  let [target, version, reply, asking, timer] = [null, null, null, false, null];
  let byKeys = false;
  // A half-typed number is sent first, and a click would then give something else.
  const typing = () => document.activeElement?.deskTyping && document.activeElement.inputMode;
  const intended = () => target?.isConnected && !typing() && target.deskProps?.onclick?.intent;
  // A reply holds for one call on one version of the page, and for no other.
  const replyTo = (call) =>
    call && reply?.version === version && reply.call === JSON.stringify(call) ? reply : null;

  function consider() {
    redraw();
    clearTimeout(timer);
    timer = setTimeout(() => {
      if (asking || version === null || !intended() || replyTo(intended())) return;
      asking = true;
      ask(JSON.stringify(intended()));
    }, REST);
  }

  function aim(node, keys = byKeys) {
    const aimed = node?.closest("[data-stop], button");
    if (aimed === target && keys === byKeys) return;
    [target, byKeys] = [aimed, keys];
    consider();
  }

  // Whichever of the two was used last counts: a table may scroll under a pointer that rests.
  root.addEventListener("pointermove", (event) => aim(event.target, false));
  root.addEventListener("pointerover", (event) => byKeys || aim(event.target));
  root.addEventListener("pointerleave", () => byKeys || aim(null));
  root.addEventListener("keydown", (event) => aim(event.target, true), { capture: true });
  root.addEventListener("keyup", (event) => aim(event.target, true));
  root.addEventListener("focusin", (event) => byKeys && aim(event.target));
  root.addEventListener("focusout", () => byKeys && aim(null));
  return {
    consider,
    replyTo,
    text(words) {
      const figures = replyTo(intended())?.text;
      return figures && `${byKeys ? words.enterWouldGive : words.clickWouldGive} ${figures}`;
    },
    // Null while an action awaits its answer.
    showing(given) {
      [version, asking] = [given, false];
    },
    hear(given) {
      [reply, asking] = [given, false];
      consider();
    },
  };
}
