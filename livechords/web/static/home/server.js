// Asking the app's server. A refusal is thrown as an error whose message is a sentence for the page.

export class Refusal extends Error {
  constructor(message, status = 0) {
    super(message);
    this.status = status;
  }
}

export const CONFLICT = 409;
export const AWAY = "livechords is not running. Start it again, and this page will carry on.";

async function answerTo(address, request = {}) {
  const answer = await fetch(address, request).catch(() => null);
  if (!answer) throw new Refusal(AWAY);
  if (!answer.ok) throw new Refusal(await answer.text(), answer.status);
  return answer.json();
}

export const read = (route, values = {}) => answerTo(`/api/${route}?${new URLSearchParams(values)}`);

export const send = (route, content = {}) =>
  answerTo(`/api/${route}`, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(content) });

// Resolves to the name that the file was given, or to null if it was cancelled. fetch does not tell of its progress.
export function upload(route, file, onProgress = (_share) => {}, cancelling = new AbortController()) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", `/api/${route}?${new URLSearchParams({ name: file.name })}`);
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    request.onload = () => (request.status === 200 ? resolve(JSON.parse(request.response)) : reject(new Refusal(request.response)));
    request.onerror = () => reject(new Refusal(`${file.name} could not be sent. Check that it is a file and not a folder, and try again.`));
    request.onabort = () => resolve(null);
    cancelling.signal.onabort = () => request.abort();
    request.send(file);
  });
}
