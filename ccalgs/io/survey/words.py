"""What a column's heading says about it, in the languages that we know."""

import re
from functools import lru_cache

from ccalgs.io.spelling import folded, key_of, phrases


def _keys(text: str) -> list[str]:
    return [key_of(phrase) for phrase in phrases(text)]


def _with_ids(text: str) -> list[str]:
    """Each noun in the forms that head a column, the most exact first."""
    forms = ("{}id", "{}", "{}name", "{}s", "id{}", "{}ids", "{}no", "{}nr", "{}number")
    return [form.format(noun) for noun in _keys(text) for form in forms]


VOTER_KEYS = _with_ids("""
    voter, participant, respondent, user, person, ballot, bidder, reviewer, member, resident
    student, delegate, citizen, supporter, approver
    teilnehmer, teilnehmerin, wähler, votant, électeur, répondant, votante, participante, elettore
    deelnemer, kiezer, wyborca, uczestnik, участник, избиратель, респондент, голосующий
    投票者, 投票人, 参与者, 参加者, 回答者, 选民, 참가자
""")
_CANDIDATE_NOUNS = _with_ids("""
    candidate, statement, comment, alternative, project, proposal, option, item, thought, idea
    submission, paper, motion, choice
    kandidat, aussage, vorschlag, projekt, idee, candidat, proposition, projet, énoncé, idée
    candidato, propuesta, proyecto, proposta, projeto, progetto, kandidaat, stelling, voorstel
    кандидат, предложение, проект, утверждение, вариант
    候选人, 候補者, 候補, 提案, 选项, 项目, 후보
""")
COMMENT_KEYS = ["comment", "comments"]
"""Polis calls its statements so, but most tables keep their remarks there."""
CANDIDATE_KEYS = [key for key in _CANDIDATE_NOUNS if key not in COMMENT_KEYS] + COMMENT_KEYS
_LOOSE_CANDIDATE_KEYS = _with_ids("""
    question, topic, suggestion, policy, issue, measure, initiative, recommendation, resolution
    frage, maßnahme, thema, mesure, sujet, medida, tema, 议题, 议案, 議題, 議案, 안건
""")
OUTCOME_KEYS = _keys(
    "approved, accepted, adopted, passed, selected, elected, funded, result, winner"
)
WITHDRAWN_KEYS = _keys("deleted, is deleted, removed, withdrawn, retracted, revoked, spam, is spam")
QUESTION_KEYS = _keys("question id, question, frage, pregunta, poll id, conversation id, zid")
TEXT_KEYS = _keys("text, txt, title, body, wording")
VOTE_KEYS = _keys("""
    vote, approves, approve, approved, approval, value, answer, response, bid, rating, score, stance
    opinion, stimme, antwort, réponse, voto, respuesta, resposta, stem, antwoord, głos
    голос, ответ, 投票, 回答
""")
TIME_KEYS = _keys("""
    timestamp, time, datetime, date, modified, updated at, voted at, submitted at, created at
    created, completion time, date submitted, submit date, end date, recorded date, start time
    start date, last modified time, datestamp, date started, date last action, submission date
    startzeit, fertigstellungszeit, heure de début, heure de fin, hora de inicio
    hora de finalización, 提交答卷时间, zeitstempel
    datum, zeit, horodateur, horodatage, marca temporal
    fecha, carimbo de data/hora, informazioni cronologiche, tijdstempel, sygnatura czasowa
    отметка времени, время, дата, タイムスタンプ, 时间戳记, 时间, 日時, 타임스탬프
""")
ACCOUNT_KEYS = _keys("""
    email, email address, your email, your email address, username, e-mail-adresse, nutzername
    adresse e-mail, adresse de messagerie, courriel, correo electrónico, endereço de e-mail
    dirección de correo electrónico, indirizzo email, e-mailadres, адрес электронной почты
    メールアドレス, メール, 电子邮件地址, 邮箱
""")
"""Names that no two people share."""
NAME_KEYS = _keys("""
    name, names, your name, full name, nickname, guest, who, ihr name, dein name, nom, votre nom
    nombre, nome, naam, namn, navn, imię i nazwisko, имя, фио, 姓名, 名前, 氏名, お名前, 이름
""")
ID_KEYS = _keys("""
    id, xid, uuid, no, nr, number, response id, antwort id, id de la réponse, id de respuesta, token
    submission id, entry id, record id, index, row, номер, 序号, 编号, 番号
""")
WEIGHT_KEYS = _keys("""
    weight, weights, multiplicity, vote weight, voter weight, voting weight, number of voters
    gewicht, stimmgewicht, gewichtung, poids, peso, waga, вес, 权重, 重み
""")
COUNT_KEYS = _keys("count, frequency, freq, n voters, num voters, anzahl, aantal, количество, 人数")
"""Either a weight or a total."""
VOTES_HELD_KEYS = _keys("votes, number of votes, votes held, shares, voting power, stimmen, voix")
"""Either a total or a weight, but too seldom a weight to count as one."""
TOTAL_KEYS = _keys("""
    total, totals, sum, subtotal, grand total, total votes, total points, total score, total count
    number of votes, total yes, summe, gesamt
    insgesamt, somme, totaal, totale, suma, razem, итого, всего, сумма, 合计, 总计, 合計, 합계
""")
OTHER_ANSWER = re.compile(
    r"(others?|sonstiges?|andere[rs]?|autres?|otr[oa]s?|outr[oa]s?|altro|anders|inne|другое|其他"
    r"|その他|기타)\W*(\(.*\)|please.*|specify.*|text)?|.* - text"
)
PLACEHOLDER = re.compile(
    r"(open-ended )?response|(offene )?(antwort|beantwortung)|réponse( ouverte)?"
    r"|respuesta( abierta)?",
    re.IGNORECASE,
)
"""What a header's second row holds under a question that has no items."""
NO_ANSWER = re.compile(
    r"none of (the above|these|them|those).*|keine[rs]? (davon|der genannten).*"
    r"|aucune? de ces.*|ningun[oa] de l[oa]s.*|geen van.*"
)

_BOOKKEEPING = _keys("""
    finished, completed, complete, complete?, is complete, submitted, response type, refurl
    response status, duration (in seconds), time taken, last page, interview time, total time
    start language, user language, distribution channel, collector id, ip, ip address, ipaddr
    external reference, external data reference, location latitude, location longitude, source id
    recipient last name, recipient first name, recipient email, custom data, custom data 1
    location accuracy
    network id, referrer url, response set, precinct, precinct id, group id, eligible, verified
    attention check, captcha, overvote rank, has duplicate rank, quiz feedback, random id
    letzte seite, start-sprache, zufallsstartwert, beendet, abgeschlossen
    dernière page, langue de départ, tête de série, terminé, última página, semilla, finalizado
""")
_BOOKKEEPING_PATTERN = re.compile(
    r"(points|feedback) - .+|.* - display order\b.*|q\d+_do(_\w+)?|\w+_complete"
)
_STATES = _keys("status, valid, progress, duration, seed, cluster, fortschritt")
_ATTRIBUTES = _keys("""
    age, age group, age range, gender, sex, district, ward, borough, neighbourhood, neighborhood
    postcode, postal code, zip, zip code, region, county, constituency, group, cohort, table
    year of birth, birth year, ethnicity, first name, last name, surname, household size
    alter, geschlecht, bezirk, stadtteil, plz, postleitzahl, vorname, nachname, âge, sexe, quartier
    code postal, prénom, edad, sexo, género, barrio, distrito, idade, bairro, età, sesso, leeftijd
    geslacht, wijk, wiek, płeć, dzielnica, возраст, пол, район, 年龄, 年齢, 性别, 性別, 地区
""")
_TOPICS = _keys("""
    city, town, country, state, location, address, language, languages, education, occupation
    income, household income, phone, telephone, phone number, organisation, organization, role
    department, team, class, party, affiliation, source, device, browser, tags, category, cost
""")
_REMARKS = _keys("""
    comment, comments, remark, remarks, note, notes, feedback, reason, explanation, suggestions, why
    kommentar, kommentare, anmerkung, anmerkungen, bemerkung, bemerkungen, commentaire, commentaires
    remarque, remarques, comentario, comentarios, observaciones, comentários, observações, commenti
    opmerking, opmerkingen, uwagi, комментарий, комментарии, примечание, 备注, 備考, コメント, 비고
""")
_REMARKS_PATTERN = re.compile(
    r"((do you have |have you )?any|other|further|additional|final|general|your|optional)"
    r"( \w+){0,2} (comments?|remarks?|feedback|thoughts|suggestions|notes|questions)\b"
    r"(\W*| ?\(.*| (or|and|for|on|about|you|to) .*)"
    r"|(is there )?anything else\b.*"
    r"|(comments?|remarks?|notes?|feedback) ?(\(.*\)|or \w+|and \w+)\W*"
    r"|(weitere|sonstige|ihre|haben sie( \w+){0,2}) (anmerkungen|kommentare|bemerkungen).*"
    r"|(autres|vos|avez-vous des) (commentaires|remarques).*|(otros|algún) comentarios?.*"
)
_CONSENT_PATTERN = re.compile(
    r"\W*(\d+\W+)?((i|do you)( hereby| freely)? (give (my |your )?)?consent\b.*"
    r"|(informed |data |gdpr |participant )?consent(ed| given| form| statement)?\W*"
    r"|consent(:| to| for)\s.*(particip|tak\w+ part|data|answers|contact|process|publi).*"
    r"|(i|do you) (agree|accept|understand|acknowledge)\b.*(\bto (take part|participate|be contac)"
    r"|\bterms\b|privacy (policy|notice|statement)|(my|your) (answers|responses|participation)"
    r"|(my|your) (personal )?data (being|will|may|can|is)|(processing|use) of (my|your)).*"
    r"|i (agree to|accept|confirm) the following\W*"
    r"|i (agree|want|would like) to (receive|be kept|hear)\b.*"
    r"|i (have read|confirm|certify|declare)\b.*|i('m| am) (over|at least|aged) \d+.*"
    r"|terms( and conditions| accepted)?|gdpr|opt.?in"
    r"|(subscribe to |sign up for )(\w+ )?newsletter\W*"
    r"|(may|can) we (contact|email|quote)\b.*"
    r"|(would you like|do you want) to (be contacted|be kept|receive|subscribe|hear from)\b.*"
    r"|einwilligung\w*|einverständnis\w*|datenschutz(erklärung|hinweis)\w*|ich willige\b.*"
    r"|ich (stimme|bin|habe|akzeptiere)\b.*(meine[rn]? (daten|antworten|angaben)|datenschutzerkl).*"
    r"|consentement|je consens\b.*|j'accepte\b.*(mes (données|réponses)|conditions|participer).*"
    r"|consentimiento( informado)?|doy mi consentimiento.*|consentimento|consenso|acconsento\b.*"
    r"|(acepto|aceito)\b.*(datos|dados|respuestas|respostas|términos|termos|participar).*"
    r"|toestemming|ik geef toestemming.*|wyrażam zgodę.*|согласие|.*согла.*на обработку.*"
    r"|知情同意.*|.*同意参[与加]本.*|.*個人情報.*同意.*)"
)
_ABOUT_YOU_PATTERN = re.compile(
    r"\W*(\d+\W+)?((what('s| is) )?your (\w+ )?(age|gender|district|ward|postcode|zip|address|role"
    r"|neighbou?rhood|occupation|language|income)( group| range| in years)?\W*(\(.*)?"
    r"|how (old are|did) you\b.*"
    r"|(where|(in )?(which|what) [\w ]+) do you (live|work)\b.*|(which|what) languages? do you.*"
    r"|do you (currently )?(live|work|own|rent|have (any )?(children|kids|a car))\b.*"
    r"|are you (an? |over \d|under \d|\d|registered).*|have you (ever|previously|already)\b.*"
    r"|(wohnen|leben|arbeiten) sie\b.*|wie alt\b.*|habitez-vous\b.*|quel âge\b.*|vive usted\b.*)"
)
_CONSENT_WORDS = re.compile(
    r"consent|gdpr|dsgvo|rgpd|\bterms\b|privacy|data protection|attention check"
    r"|by (tick|check|click|submit|continu)"
    r"|\b(my|your) (personal )?(data|answers|responses)|datenschutz|données|datos"
    r"|dati personali|dados pessoais|persoonsgegevens|personuppgift|personopp?lysning"
    r"|danych osobowych|osobních údaj|tietojeni|tietosuoja|adataim|adatkezel|kvkk|개인정보"
)
_FLAG_PATTERN = re.compile(
    r"(is|has) \w+( \w+)?|(fe)?male|wom[ae]n|m[ae]n|adult|married|retired|(un)?employed"
    r"|home ?owner|owner|renter|tenant|parent|member|resident|student|citizen|delegate|volunteer"
    r"|newsletter|mailing list|subscribed?|attend(ed|ing|ance)|present|paid|registered|signed"
    r"|voted|confirmed|accepted|agreed|abstain(ed)?|abstention|none|blank|spoil(t|ed)|invalid"
    r"|weiblich|männlich|mitglied|anwesend|bezahlt|enthaltung|femme|homme|membre|présent|mujer"
)
_BALLOT_WORDS = re.compile(
    r"\b(support|approv|agree|vot(e|es|ing|o|os|ar|er)\b|ideas?\b|projects?\b|proposals?\b|statement"
    r"|candida|priorit|fund|favou?r|prefer|should|choices?\b|picks?\b|selected\b|selections?\b"
    r"|unterstütz|zustimm|stimme|vorschl|idee|projekt|aussage|soute|soutien|idée|projet|proposit"
    r"|d'accord|apoy|propuesta|proyecto|acuerdo|apoia|propost|sostie|progett|steun|voorstel|stelling"
    r"|popiera|pomysł|поддерж|иде[ияй]|проект|предлож|голос)|支持|赞成|賛成|提案|方案|投票|지지|찬성"
)
_REJECTION_WORDS = re.compile(
    r"\b(oppose|against|reject|disapprove|dislike|least|veto|object to|ablehnen|lehnen|rejet\w+"
    r"|(should|would|do|could)( you)?( not|n't)|not (be )?(fund|support|want|approv)\w*)\b"
)

_SUBJECTS = {
    key: subject
    for subject, keys in {
        "topic": _TOPICS,
        "attribute": _ATTRIBUTES,
        "state": _STATES,
        "remarks": _REMARKS,
        "bookkeeping": _BOOKKEEPING,
        "total": TOTAL_KEYS,
        "count": COUNT_KEYS,
        "weight": WEIGHT_KEYS,
        "time": TIME_KEYS,
        "voter": VOTER_KEYS,
        "id": ID_KEYS,
        "name": NAME_KEYS,
        "account": ACCOUNT_KEYS,
    }.items()
    for key in keys
}
_PATTERNS = {
    "bookkeeping": _BOOKKEEPING_PATTERN,
    "consent": _CONSENT_PATTERN,
    "remarks": _REMARKS_PATTERN,
    "attribute": _ABOUT_YOU_PATTERN,
}
_ANY_PATTERN = re.compile("|".join(f"(?P<{k}>{each.pattern})" for k, each in _PATTERNS.items()))
_ROW_NUMBERS = re.compile(r"(unnamed|level)\d+")
"""As pandas saves them."""
_AROUND_HEADING = re.compile(
    r"^\W*\w?\d+[.:)、]\s*|\s*\((optional|required|utc)\)\W*$|\.\d+$", re.IGNORECASE
)
"""A survey may number its questions or add a hint, and pandas numbers repeated headings."""
NAMING_SUBJECTS = ("voter", "account", "id", "name")
"""The subjects that may name the voter, the most telling first."""
ABOUT_THE_VOTER = ("attribute", "state", "count")
NEVER_CANDIDATES = ("consent", "bookkeeping", "weight", "total")


@lru_cache(maxsize=4096)
def subject_of(heading: str) -> str:
    """What a heading announces, or "" if it may be a candidate's.

    A "topic" describes the voter as often as it is a candidate, so only its cells can tell.
    A "state" is a survey tool's bookkeeping, under a word that a candidate could have too.

    >>> [subject_of(heading) for heading in ["E-mail", "Any other comments?", "Night bus"]]
    ['account', 'remarks', '']
    """
    start = heading[:400]
    if heading.strip() == "#" or _ROW_NUMBERS.fullmatch(key_of(heading)):
        return "id"
    if subject := _SUBJECTS.get(key_of(_AROUND_HEADING.sub("", start))):
        return subject
    found = _ANY_PATTERN.fullmatch(folded(start).replace("’", "'"))
    return str(found.lastgroup) if found else ""


def is_no_option(item: str) -> bool:
    """Whether an option, in lower case, only stands for another answer or for none."""
    return item in ("", "none") or bool(NO_ANSWER.fullmatch(item) or OTHER_ANSWER.fullmatch(item))


def may_ask_consent(heading: str) -> bool:
    """Whether a heading has the words of a consent form, which a statement may have too."""
    return _CONSENT_WORDS.search(folded(heading).replace("_", " ")) is not None


def may_describe_voter(heading: str) -> bool:
    """Whether a tick under this heading may say something else than that the voter approves.

    >>> [may_describe_voter(h) for h in ["Member?", "is_local", "None of these", "Night bus"]]
    [True, True, True, False]
    """
    text = folded(heading[:60]).replace("_", " ").rstrip("?: ")
    return bool(_FLAG_PATTERN.fullmatch(text) or NO_ANSWER.fullmatch(text))


def heads_candidates(heading: str) -> bool:
    """Whether the cells under this heading would be candidates.

    >>> [heads_candidates(h) for h in ["Ideas", "Statement text", "Topic / Name", "Project lead"]]
    [True, True, True, False]
    """
    key = key_of(re.split(r"[/\\]", heading)[0])
    stems = {key, *(key.removesuffix(ending) for ending in (*TEXT_KEYS, "description"))}
    return not stems.isdisjoint((*CANDIDATE_KEYS, *_LOOSE_CANDIDATE_KEYS))


def asks_for_rejection(question: str) -> bool:
    """Whether a tick under this question may be a vote against.

    >>> asks_for_rejection("Which do you oppose?"), asks_for_rejection("Which do you support?")
    (True, False)
    """
    return _REJECTION_WORDS.search(folded(question[:400]).replace("’", "'")) is not None


def asks_for_approval(question: str) -> bool:
    """Whether a question sounds like a ballot's, rather than one about the voter.

    >>> asks_for_approval("Which ideas do you support?"), asks_for_approval("How do you travel?")
    (True, False)
    """
    return key_of(question) in CANDIDATE_KEYS or _BALLOT_WORDS.search(folded(question)) is not None


def has_question_mark(text: str) -> bool:
    return re.search("[?\N{FULLWIDTH QUESTION MARK}\N{ARABIC QUESTION MARK}]", text) is not None
