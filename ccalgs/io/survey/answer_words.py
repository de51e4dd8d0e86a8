"""The words and marks with which people answer, in the languages that we know.

Answers come in families. The columns of one question share a family, which tells them from a
yes-or-no question about the voter.
"""
# ruff: noqa: RUF001

from ccalgs.io.spelling import phrases

TRUE = phrases("true, t, wahr, waar, vrai, verdadero, verdadeiro, vero, истина, prawda")
FALSE = phrases("false, f, falsch, onwaar, faux, falso, ложь, fałsz")

CHECK_MARKS = phrases("✓, ✔, ✅, ☑, 🗸, 🗹, √, 👍, ○, ◯, 〇, ⭕, ◎")
CROSS_MARKS = phrases("✗, ✘, ❌, ❎, ✖, ✕, ×, ╳")
LETTER_MARKS = phrases("x, х")
MARKS_FOR = [*CHECK_MARKS, *LETTER_MARKS, *phrases("☒, +, ●, checked, selected, ticked, quoted")]
MARKS_AGAINST = [*CROSS_MARKS, *phrases("👎, 🚫, ⛔")]
MARKS_ZERO = phrases("☐, -, –, —, −, unchecked, not checked, not selected, unselected")
MARKS_ZERO += phrases("not quoted, nicht gewählt, non sélectionné, no seleccionado")

YES = phrases("""
    yes, y, yea, aye, yeah, yep, ok, okay, ja, oui, sí, si, sì, sim, tak, ano, áno, da, да, так
    kyllä, igen, evet, ναι, ya, はい, 是, 是的, 예, 네, نعم, כן
""")
NO = phrases("""
    no, n, nay, nope, nein, nee, non, não, nao, nie, ne, nej, nei, nu, нет, ні, не, ei, nem
    hayır, όχι, tidak, いいえ, 否, 不, 不是, 아니요, 아니오, لا, לא
""")

AGREEING = phrases("""
    agree, agreed, approve, approved, support, favour, favor, in favour, in favor, for, like, accept
    upvote, upvoted
    stimme zu, zustimmung, trifft zu, dafür, einverstanden
    d'accord, pour, favorable
    de acuerdo, a favor, d'accordo, favorevole, concordo
    eens, mee eens, voor, akkoord, enig, instämmer, håller med, samaa mieltä
    zgadzam się, souhlasím, za, katılıyorum, setuju, συμφωνώ
    согласен, согласна, согласен(на), согласен(а), поддерживаю, за, згоден, згодна
    同意, 赞成, 贊成, 赞同, 支持, 賛成, そう思う, 찬성, 동의, 동의함, 그렇다, موافق, أوافق
""")
DISAGREEING = phrases("""
    disagree, disagreed, disapprove, disapproved, oppose, opposed, against, dislike, reject
    do not agree, don't agree, do not support, don't support, not in favour, not in favor
    downvote, downvoted
    stimme nicht zu, lehne ab, ablehnung, trifft nicht zu, dagegen, nicht einverstanden
    pas d'accord, en désaccord, désaccord, contre, défavorable
    en desacuerdo, desacuerdo, en contra, in disaccordo, disaccordo, non d'accordo, contrario
    discordo, não concordo, contra
    oneens, mee oneens, niet mee eens, tegen, uenig, instämmer inte, håller inte med, eri mieltä
    nie zgadzam się, się nie zgadzam, nesouhlasím, przeciw, proti, katılmıyorum, tidak setuju
    διαφωνώ, не согласен, не согласна, не согласен(на), не согласен(а), не поддерживаю, против
    не згоден, не згодна, проти
    不同意, 不赞成, 不赞同, 不支持, 反对, 反對, 反対, そう思わない, 반대, 동의하지 않음, 그렇지 않다
    غير موافق, لا أوافق
""")

PASSING = phrases("""
    pass, passed, skip, skipped, abstain, abstention, neutral, unsure, not sure, uncertain, u
    undecided, maybe, perhaps, don't know, do not know, dont know, no opinion, indifferent, neither
    neither agree nor disagree, neither disagree nor agree, neither support nor oppose
    neither agree or disagree, prefer not to say, prefer not to answer, not applicable
    cannot say, can't say, no preference, neither yes nor no, neither approve nor disapprove
    if need be, ifneedbe, if needed, if necessary, under reserve, ?, ❔, ❓, 🤷, 🤔, 😐, △, ~
    vielleicht, weiß nicht, ich weiß nicht, unentschieden, unsicher, enthaltung, teils, weder noch
    teils teils, teils-teils, keine meinung, keine angabe, unter vorbehalt, wenn nötig
    wenn notwendig, falls nötig, stimme weder zu noch lehne ab
    peut-être, neutre, sans avis, sans opinion, ne sais pas, je ne sais pas, ne sait pas, incertain
    ni d'accord ni pas d'accord, ni d'accord ni en désaccord, ni en accord ni en désaccord
    nsp, nspp, si nécessaire, si besoin, sous réserve, ne se prononce pas
    tal vez, quizás, quizá, no sé, no lo sé, indiferente, ni de acuerdo ni en desacuerdo
    si es necesario, abstención, forse, non so, neutrale, né d'accordo né in disaccordo
    talvez, não sei, neutro, nem concordo nem discordo, não concordo nem discordo
    misschien, neutraal, weet niet, weet ik niet, geen mening, kanske, vet inte, vet ikke, ved ikke
    może, nie wiem, nie mam zdania, trudno powiedzieć, nevím, kararsızım, netral, ragu-ragu
    не знаю, возможно, может быть, нейтрально, воздержался, воздерживаюсь, затрудняюсь ответить
    中立, 一般, 不确定, 不確定, 不知道, 弃权, 无所谓, どちらでもない, どちらともいえない, わからない
    どちらとも言えない, 보통, 보통이다, 모름, 중립, محايد
""")

MISSING = ["", *phrases("na, n/a, #n/a, nan, <na>, nat, null, none, (空), (跳过)")]
UNANSWERED = phrases("""
    -99, no answer, no response, not answered, unanswered, unseen, not seen, not shown, conflict
    absent
    unknown, unkown, inconnu, unbekannt, keine antwort, sans réponse, sin respuesta, geen antwoord
""")  # "unkown" is how Framadate spells it

DEGREES = phrases("""
    i, i'm, i am, strongly, somewhat, slightly, mostly, completely, totally, fully, definitely
    rather, moderately, tend to, very, probably, absolutely
    ich, voll und ganz, voll, völlig, vollkommen, eher, überhaupt, gar, stark, sehr, ganz
    tout à fait, plutôt, du tout, totalement, entièrement, complètement, fortement, très
    totalmente, completamente, muy, algo, bastante, parcialmente, plenamente, fortemente
    molto, abbastanza, del tutto, pienamente, helemaal, volledig, zeer, sterk, eerder, helt, täysin
    zdecydowanie, raczej, rozhodně, spíše, kesinlikle, sangat, απόλυτα
    полностью, скорее, совершенно, абсолютно, категорически, повністю, скоріше, 매우, 전혀, بشدة
""")
"""Words that say how strongly, which does not change the side."""

DEGREE_PREFIXES = phrases("""
    非常に, 非常, 完全, 比较, 比較, 强烈, 很, とても, やや, 強く, 全く, まったく, あまり, 大いに
    どちらかといえば, どちらかというと
""")
"""The same, in scripts that put no spaces between words."""
