import type { Duplex } from 'node:stream';

/** Opens a stream to a host and port as the SSH host sees them, or to the path of a Unix socket there. */
export type Dial = (host: string, port: number) => Promise<Duplex>;

/** The SSH login that the connections of one pool share. It is made at need, and ends with the last of them. */
export interface Tunnel {
  /** Logs in if need be, and stays so at least until `work` ends. */
  during<T>(work: (dial: Dial) => Promise<T>): Promise<T>;
  /** Gives up a login that is under way, and makes no other. */
  close(): void;
}

/** The tunnel that each connection of a driver goes through. Its host and port mean nothing on this machine. */
export const tunnels = new WeakMap<object, Tunnel>();
