// Whether a password is good enough for an API that other machines can call.
//
// The API judges about one wrong password a second, or 30 million a year. So this need not stand up
// to a stolen hash, only to what a guesser would try first.

const CHARACTERS_MIN = 16;
/**
 * The fewest characters that are not part of a repeat, a keyboard sequence or a well-known word.
 * Even eight digits take years to guess at the API's rate.
 */
const UNFORESEEN_CHARACTERS_MIN = 8;
/**
 * How long a repeat or a well-known piece must be to count. Shorter ones occur by chance in a
 * random password.
 */
const RUN_CHARACTERS = 4;

const SEQUENCES =
  "abcdefghijklmnopqrstuvwxyz 01234567890 qwertyuiop qwertzuiop azertyuiop asdfghjkl zxcvbnm " +
  "1qaz2wsx3edc4rfv 1q2w3e4r5t6y !@#$%^&*()";
/** What people choose for such a node, and the examples that have been in print. */
const WORDS =
  "password passw0rd p@ssw0rd passphrase secret supersecret changeme letmein welcome admin " +
  "administrator default example testing testnet regtest amikopay bitcoin lightning satoshi " +
  "nakamoto eclair eclairpw polarpass iloveyou correcthorsebatterystaple correct horse battery " +
  "staple choose-a-long-one a-long-random-password";
const WELL_KNOWN = [SEQUENCES, [...SEQUENCES].reverse().join(""), WORDS].join(" ");

export const HOW_TO_CHOOSE_A_PASSWORD =
  `Set [api] password to ${CHARACTERS_MIN} or more random characters, such as what ` +
  `"openssl rand -hex 16" prints`;

export function isGuessable(password: string): boolean {
  const text = password.toLowerCase();
  const isForeseen = Array<boolean>(text.length).fill(false);
  for (let start = 0; start + RUN_CHARACTERS <= text.length; start++) {
    const run = text.slice(start, start + RUN_CHARACTERS);
    const isRepeat = text.indexOf(run) < start;
    if (isRepeat || WELL_KNOWN.includes(run)) isForeseen.fill(true, start, start + RUN_CHARACTERS);
  }
  const unforeseen = isForeseen.filter((each) => !each).length;
  return text.length < CHARACTERS_MIN || unforeseen < UNFORESEEN_CHARACTERS_MIN;
}
