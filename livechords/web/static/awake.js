// Keeps the screen on while the page is in view.
//
// A wake lock needs a secure origin, and a phone on http:// has none. But browsers also stay awake for a live video
// that is playing in view, so there the page plays one of a single pixel. Safari counts it only if it has sound, which
// may begin only at a tap, so the first tap adds a silent sound track.

const FRAME_MS = 1000;

export function stayAwake() {
  const keep = navigator.wakeLock ? holdWakeLock : playVideo();
  for (const name of ["visibilitychange", "click", "touchend", "keydown"]) document.addEventListener(name, keep);
  keep();
}

let lock;

async function holdWakeLock() {
  if (lock?.released === false) return;
  lock = await navigator.wakeLock.request("screen").catch(() => null);
}

// Returns what to call whenever the video may need starting again.
function playVideo() {
  const canvas = Object.assign(document.createElement("canvas"), { width: 2, height: 2 });
  const pen = canvas.getContext("2d");
  const stream = canvas.captureStream();
  const video = Object.assign(document.createElement("video"), { id: "awake", muted: true, playsInline: true });
  video.setAttribute("aria-hidden", "true");
  video.srcObject = stream;
  document.body.append(video);
  // A canvas gives a frame only when it is drawn on.
  const draw = () => pen.fillRect(0, 0, 2, 2);
  setInterval(draw, FRAME_MS);
  draw();
  return (event) => {
    const isGesture = event && event.type !== "visibilitychange";
    if (isGesture && video.muted && "GestureEvent" in window) addSilence(video);
    video.play().catch(() => {});
  };
}

// Only Safari's engine has GestureEvent. Elsewhere a sound track would stop another app's music for nothing.
function addSilence(video) {
  const [track] = new AudioContext().createMediaStreamDestination().stream.getAudioTracks();
  video.srcObject = new MediaStream([...video.srcObject.getVideoTracks(), track]);
  video.muted = false;
}
