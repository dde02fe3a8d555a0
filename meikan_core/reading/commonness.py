"""How likely a reading of some bytes is, by how common its characters are.

Lengths are in bits, so two readings of the same bytes can be compared by subtraction. Each tier
has the length of one character among as many as the tier holds, for its rough share of a text.
"""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cache

ADDED_TO_JIS = "～－①②③④⑤⑥⑦⑧⑨⑩ⅠⅡⅢⅣⅤ№℡㈱㈲髙﨑"
_FIRST_SCHOOL_YEARS = (
    "一右雨円王音下火花貝学気九休玉金空月犬見五口校左三山子四糸字耳七車手十出女小上森人水正生"
    "青夕石赤千川先早草足村大男竹中虫町天田土二日入年白八百文木本名目立力林六引羽雲園遠何科夏"
    "家歌画回会海絵外角楽活間丸岩顔汽記帰弓牛魚京強教近兄形計元言原戸古午後語工公広交光考行高"
    "黄合谷国黒今才細作算止市矢姉思紙寺自時室社弱首秋週春書少場色食心新親図数西声星晴切雪船線"
    "前組走多太体台地池知茶昼長鳥朝直通弟店点電刀冬当東答頭同道読内南肉馬売買麦半番父風分聞米"
    "歩母方北毎妹万明鳴毛門夜野友用曜来里理話悪安暗医委意育員院飲運泳駅央横屋温化荷界開階寒感"
    "漢館岸起期客究急級宮球去橋業曲局銀区苦具君係軽血決研県庫湖向幸港号根祭皿仕死使始指歯詩次"
    "事持式実写者主守取酒受州拾終習集住重宿所暑助昭消商章勝乗植申身神真深進世整昔全相送想息速"
    "族他打対待代第題炭短談着注柱丁帳調追定庭笛鉄転都度投豆島湯登等動童農波配倍箱畑発反坂板皮"
    "悲美鼻筆氷表秒病品負部服福物平返勉放味命面問役薬由油有遊予羊洋葉陽様落流旅両緑礼列練路和"
)
_LATER_SCHOOL_YEARS = (
    "愛案以衣位茨印英栄媛塩岡億加果貨課芽賀改械害街各覚潟完官管関観願岐希季旗器機議求泣給挙漁"
    "共協鏡競極熊訓軍郡群径景芸欠結建健験固功好香候康佐差菜最埼材崎昨札刷察参産散残氏司試児治"
    "滋辞鹿失借種周祝順初松笑唱焼照城縄臣信井成省清静席積折節説浅戦選然争倉巣束側続卒孫帯隊達"
    "単置仲沖兆低底的典伝徒努灯働特徳栃奈梨熱念敗梅博阪飯飛必票標不夫付府阜富副兵別辺変便包法"
    "望牧末満未民無約勇要養浴利陸良料量輪類令冷例連老労録圧囲移因永営衛易益液演応往桜可仮価河"
    "過快解格確額刊幹慣眼紀基寄規喜技義逆久旧救居許境均禁句型経潔件険検限現減故個護効厚耕航鉱"
    "構興講告混査再災妻採際在財罪殺雑酸賛士支史志枝師資飼示似識質舎謝授修述術準序招証象賞条状"
    "常情織職制性政勢精製税責績接設絶祖素総造像増則測属率損貸態団断築貯張停提程適統堂銅導得毒"
    "独任燃能破犯判版比肥非費備評貧布婦武復複仏粉編弁保墓報豊防貿暴脈務夢迷綿輸余容略留領歴胃"
    "異遺域宇映延沿恩我灰拡革閣割株干巻看簡危机揮貴疑吸供胸郷勤筋系敬警劇激穴券絹権憲源厳己呼"
    "誤后孝皇紅降鋼刻穀骨困砂座済裁策冊蚕至私姿視詞誌磁射捨尺若樹収宗就衆従縦縮熟純処署諸除承"
    "将傷障蒸針仁垂推寸盛聖誠舌宣専泉洗染銭善奏窓創装層操蔵臓存尊退宅担探誕段暖値宙忠著庁頂腸"
    "潮賃痛敵展討党糖届難乳認納脳派拝背肺俳班晩否批秘俵腹奮並陛閉片補暮宝訪亡忘棒枚幕密盟模訳"
    "郵優預幼欲翌乱卵覧裏律臨朗論"
)
_OF_NAMES = "藤伊吉江沢浜郎之渡浦津瀬鈴尾彦也雄弘浩澤塚柳鶴亀那須稲越房菱芝堀斎阿隆幌仙湾韓"
_PUNCTUATION = "　、。・ー「」『』（）々"
_KANA = re.compile("[ぁ-んァ-ヶｦ-ﾟ]")
_RARE_BITS = 26


def japanese_bits(text: str) -> float:
    return _length(text, _japanese())


def chinese_bits(text: str) -> float:
    """Of simplified Chinese, which may quote Japanese."""
    return _length(text, _chinese())


def everyday_share(text: str) -> float:
    """The share of non-ASCII characters that are kana, common kanji or Japanese punctuation."""
    wide = [character for character in text if character > "\x7f"]
    return sum(map(_everyday().__contains__, wide)) / len(wide) if wide else 1.0


def _length(text: str, bits: dict[str, float]) -> float:
    return sum(
        count * (7 if each < "\x80" or _KANA.match(each) else bits.get(each, _RARE_BITS))
        for each, count in Counter(text).items()
    )


def _rows(encoding: str, rows: Iterable[int]) -> str:
    cells = (bytes([row, cell]) for row in rows for cell in range(0xA1, 0xFF))
    return "".join(cell.decode(encoding, "ignore") for cell in cells)


@cache
def _everyday() -> frozenset[str]:
    rows = [*range(0xA1, 0xA6), *range(0xB0, 0xD0)]  # of JIS X 0208: symbols, kana, level 1
    return frozenset(_rows("euc_jp", rows) + ADDED_TO_JIS)


@cache
def _japanese() -> dict[str, float]:
    return {
        **dict.fromkeys(_rows("euc_jp", [*range(0xA6, 0xA9), *range(0xD0, 0xF5)]), 18),
        **dict.fromkeys([*_everyday(), *"｡｢｣､･"], 14.5),
        **dict.fromkeys(_LATER_SCHOOL_YEARS + _OF_NAMES + _rows("euc_jp", [0xA3]), 11),
        **dict.fromkeys(_FIRST_SCHOOL_YEARS, 9.5),
        **dict.fromkeys(_PUNCTUATION, 7),
    }


@cache
def _chinese() -> dict[str, float]:
    return {
        **dict.fromkeys(_rows("gb2312", [0xA1, *range(0xD8, 0xF8)]), 17),
        **dict.fromkeys(_rows("gb2312", [0xA3, *range(0xB0, 0xD8)]), 12),
        **dict.fromkeys(_PUNCTUATION + "，", 7),
    }
