import { useEffect, useRef, useState } from "preact/hooks";
import type { Progress as Bytes } from "../../rpc";
import { formatBytes, Progress } from "../../ui";
import { words } from "../strings";

/** The rate is the average of the last few samples, so that it is steady enough to read. */
const SAMPLE_MS = 500;
const SAMPLES = 10;

/** A bar with the bytes so far and the rate; unless it is brief, also the time left. */
export function Transfer(props: { label: string; bytes?: Bytes; brief?: boolean }) {
  const { received = 0, total = 0 } = props.bytes ?? {};
  const rate = useRate(received);
  const { of, left, stalled, rate: perSecond } = words.transfer;
  const facts = [
    total > 0 ? of(formatBytes(received), formatBytes(total)) : formatBytes(received),
    rate === 0 && stalled,
    rate && perSecond(formatBytes(rate)),
    rate && total > received && !props.brief && left((total - received) / rate),
  ];
  return (
    <div class="transfer">
      <Progress label={props.label} value={total > 0 ? Math.min(received / total, 1) : undefined} />
      <p>{facts.filter(Boolean).join(props.brief ? "\n" : " · ")}</p>
    </div>
  );
}

/** Bytes a second: undefined until some have moved, and 0 once none have for a while. */
function useRate(received: number): number | undefined {
  const [rate, setRate] = useState<number>();
  const latest = useRef(received);
  latest.current = received;
  useEffect(() => {
    let samples: { at: number; bytes: number }[] = [];
    const timer = setInterval(() => {
      const now = { at: performance.now(), bytes: latest.current };
      // A resumed download leaps from nothing to where it was, which is no rate at all.
      const comparable = samples.filter(({ bytes }) => bytes > 0 && bytes <= now.bytes);
      samples = [...comparable, now].slice(-SAMPLES);
      const [first = now] = samples;
      const moved = now.bytes - first.bytes;
      if (moved > 0) setRate((moved * 1000) / (now.at - first.at));
      else if (samples.length === SAMPLES) setRate(0);
    }, SAMPLE_MS);
    return () => clearInterval(timer);
  }, []);
  return rate;
}
