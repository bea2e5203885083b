import type { Delivery, Failure } from '../target.js';
import { deliveryMessage, failureMessage } from './message.js';
import { slack } from './slack.js';
import { teams } from './teams.js';

const styles = { slack, teams };
type StyleName = keyof typeof styles;

export const chatDelivery = async (style: StyleName, delivery: Delivery, previewRows: number): Promise<Buffer> =>
  Buffer.from(await deliveryMessage(styles[style], delivery, previewRows));

export const chatFailure = (style: StyleName, failure: Failure): Buffer =>
  Buffer.from(failureMessage(styles[style], failure));
